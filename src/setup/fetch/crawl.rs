//! Downloads the schemas and all that they refer to, and links the copies to each other.

use std::collections::{BTreeMap, VecDeque};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use url::Url;

use super::client::{Client, checked};
use super::content::{self, Content, Language, Reference};
use super::folder::{Copy, Folder};
use super::names::Names;
use crate::source::Problem;
use crate::xml::Catalog;

const MOST_FILES: usize = 2000;
const MOST_BYTES: usize = 256 << 20;
const MOST_TIME: Duration = Duration::from_secs(20 * 60);

/// Paths are relative to the folder.
#[derive(Default)]
pub struct Downloads {
    /// The paths of the schemas that the user named.
    pub named: Vec<String>,
    pub copies: BTreeMap<String, Copy>,
    /// The path for each address, unavailable ones too.
    pub addresses: BTreeMap<String, String>,
    /// For the path that a copy would have had, why there is none.
    pub unavailable: BTreeMap<String, String>,
}

struct Download {
    /// After redirects.
    address: Url,
    path: String,
    bytes: Vec<u8>,
    content: Content,
}

struct Crawler<'a> {
    client: &'a Client,
    folder: &'a Folder,
    progress: &'a AtomicUsize,
    names: Names,
    start: Instant,
    bytes: usize,
    waiting: VecDeque<Download>,
    found: Downloads,
}

pub fn download(
    client: &Client,
    addresses: &[Url],
    folder: &Folder,
    progress: &AtomicUsize,
) -> Result<Downloads, Problem> {
    let mut crawler = Crawler {
        client,
        folder,
        progress,
        names: Names::new(folder.paths()),
        start: Instant::now(),
        bytes: 0,
        waiting: VecDeque::new(),
        found: Downloads::default(),
    };
    for address in addresses {
        let path = crawler.get(address, None)?;
        if let Some(why) = crawler.found.unavailable.get(&path) {
            return Err(Problem::new(why.clone()));
        }
        if !crawler.found.named.contains(&path) {
            crawler.found.named.push(path);
        }
    }
    while let Some(download) = crawler.waiting.pop_front() {
        let (path, flavour) = (download.path.clone(), download.content.language.flavour());
        let bytes = crawler.follow_references(download)?;
        crawler.found.copies.insert(path, Copy { bytes, flavour });
    }
    Ok(crawler.found)
}

impl Crawler<'_> {
    /// The path of the copy. Only a spent limit is an error, as the loader may do without the file.
    fn get(&mut self, address: &Url, referrer: Option<&Download>) -> Result<String, Problem> {
        if let Some(path) = self.found.addresses.get(address.as_str()) {
            return Ok(path.clone());
        }
        self.charge_limits()?;
        let language = referrer.map(|it| it.content.language);
        let answer = self.client.get(address, referrer.map(|it| &it.address));
        let download = answer.and_then(|(address, bytes)| {
            self.bytes += bytes.len();
            let content = content::read(&bytes, language == Some(Language::Dtd))?;
            let path = self.names.of(&address, content.language);
            Ok(Download { address, path, bytes, content })
        });
        let path = match download {
            Ok(download) => self.admit(download),
            Err(why) => {
                let earlier = self.folder.path_for(address.as_str()).cloned();
                let language = language.unwrap_or(Language::Xsd);
                let path = earlier.unwrap_or_else(|| self.names.of(address, language));
                // Its twin under the other scheme may have come.
                if !self.has_copy(&path) {
                    let why = format!("cannot fetch `{address}`: {why}");
                    self.found.unavailable.insert(path.clone(), why);
                }
                path
            }
        };
        self.found.addresses.insert(address.to_string(), path.clone());
        Ok(path)
    }

    /// Several addresses may lead to one file, which must not be declared twice.
    fn admit(&mut self, download: Download) -> String {
        let path = download.path.clone();
        let is_new = !self.has_copy(&path);
        self.found.unavailable.remove(&path);
        self.found.addresses.insert(download.address.to_string(), path.clone());
        if is_new {
            self.waiting.push_back(download);
        }
        path
    }

    fn has_copy(&self, path: &str) -> bool {
        !self.found.unavailable.contains_key(path)
            && self.found.addresses.values().any(|it| it == path)
    }

    fn charge_limits(&self) -> Result<(), Problem> {
        let limit = if self.progress.fetch_add(1, Ordering::Relaxed) >= MOST_FILES {
            format!("{MOST_FILES} files")
        } else if self.bytes > MOST_BYTES {
            format!("{} MiB", MOST_BYTES >> 20)
        } else if self.start.elapsed() > MOST_TIME {
            format!("{} minutes", MOST_TIME.as_secs() / 60)
        } else {
            return Ok(());
        };
        Err(Problem::new(format!("the limit on one fetch ({limit}) is exceeded")))
    }

    /// The bytes to keep. A relative reference that would miss its copy becomes the full address.
    fn follow_references(&mut self, download: Download) -> Result<Vec<u8>, Problem> {
        let Content { file, language, references } = &download.content;
        let own_path = self.folder.path_of(&download.path);
        let (mut text, mut done) = (String::new(), 0);
        for Reference { location, range } in references {
            // What is not on the web stays as written, for the trial to judge.
            let address = download.address.join(location).ok().and_then(|it| checked(it).ok());
            let Some(address) = address else { continue };
            let path = self.get(&address, Some(&download))?;
            if Url::parse(location).is_ok_and(|it| checked(it).as_ref() == Ok(&address)) {
                self.found.addresses.insert(location.clone(), path);
            } else if Catalog::default().resolve(location, &own_path).ok()
                != Some(self.folder.path_of(&path))
                && let Some(before) = file.text.get(done..range.start)
            {
                text += before;
                text += &literal(&address, *language);
                done = range.end;
            }
        }
        if done == 0 {
            return Ok(download.bytes);
        }
        text += file.text.get(done..).unwrap_or_default();
        let lost = || Problem::new(format!("cannot keep the encoding of `{}`", download.address));
        file.encoding.encode(&text).ok_or_else(lost)
    }
}

/// The address as it can stand between either kind of quotes.
fn literal(address: &Url, language: Language) -> String {
    let text = address.as_str().replace('\'', "%27").replace('\\', "%5C");
    match language {
        Language::Xsd | Language::RelaxNg => text.replace('&', "&amp;"),
        Language::Dtd | Language::CompactRelaxNg => text,
    }
}
