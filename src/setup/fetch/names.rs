//! Chooses the path of a copy, which mirrors its address as far as that is safe on every system.

use rustc_hash::FxHashMap;
use url::Url;

use super::content::Language;
use super::folder::checksum;
use crate::source::file_uri::percent_decode;

const LONGEST_NAME: usize = 120;

/// The paths in use, by their lower case, because some file systems do not tell the cases apart.
pub struct Names(FxHashMap<String, String>);

impl Names {
    pub fn new<'a>(taken: impl Iterator<Item = &'a String>) -> Names {
        Names(taken.map(|path| (path.to_lowercase(), path.clone())).collect())
    }

    /// Relative, with `/`. The scheme plays no part, so that http and https share one copy.
    pub fn of(&mut self, address: &Url, language: Language) -> String {
        let port = address.port().map(|it| format!("_{it}")).unwrap_or_default();
        let host = format!("{}{port}", address.host_str().unwrap_or_default());
        let mut folders: Vec<_> = address.path().split('/').skip(1).map(percent_decode).collect();
        let name = folders.pop().unwrap_or_default();
        let folders: String = [host].iter().chain(&folders).map(|it| folder(it) + "/").collect();

        // Only the endings of schemas are written, so no copy is ever run or linted as code.
        let known = name.rsplit_once('.').filter(|it| language.extensions().contains(&it.1));
        let mirror = format!("{folders}{name}");
        if known.is_some()
            && is_plain(&name)
            && address.query().is_none()
            && *self.0.entry(mirror.to_lowercase()).or_insert_with(|| mirror.clone()) == mirror
        {
            return mirror;
        }
        let (stem, extension) = known.unwrap_or((&name, language.extensions()[0]));
        let original = format!("{mirror}?{}", address.query().unwrap_or_default());
        format!("{folders}{}.{extension}", substitute(stem, &original))
    }
}

fn folder(name: &str) -> String {
    let is_like_a_copy = name.to_lowercase().rsplit_once('.').is_some_and(|(_, ending)| {
        Language::ALL.iter().any(|language| language.extensions().contains(&ending))
    });
    if is_plain(name) && !is_like_a_copy { name.to_owned() } else { substitute(name, name) }
}

fn is_plain(name: &str) -> bool {
    let stem = name.split('.').next().unwrap_or_default().trim_end().to_lowercase();
    let is_windows_device = matches!(
        stem.as_bytes(),
        b"con"
            | b"prn"
            | b"aux"
            | b"nul"
            | [b'c', b'o', b'm', b'0'..=b'9']
            | [b'l', b'p', b't', b'0'..=b'9']
    );
    name.chars().all(|c| c.is_ascii_alphanumeric() || "-_. ()+,=@".contains(c))
        && !(stem.is_empty() || is_windows_device || name.ends_with(['.', ' ']))
        && name.len() <= LONGEST_NAME
}

/// What is safe of `name`, and enough of the checksum of `original` to keep names apart.
fn substitute(name: &str, original: &str) -> String {
    let safe = |c: char| if c.is_ascii_alphanumeric() || c == '-' { c } else { '_' };
    let start: String = name.chars().take(40).map(safe).collect();
    format!("{start}_{:.12}", checksum(original.as_bytes()))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn path(names: &mut Names, address: &str) -> String {
        names.of(&Url::parse(address).unwrap(), Language::Xsd)
    }

    #[test]
    fn a_plain_address_is_mirrored() {
        let mut names = Names::new([].iter());
        assert_eq!(path(&mut names, "https://a.test/v%201/x.xsd"), "a.test/v 1/x.xsd");
        assert_eq!(path(&mut names, "http://a.test/v%201/b/../x.xsd"), "a.test/v 1/x.xsd");
        assert_eq!(path(&mut names, "http://a.test:81/%2e%2e/x.xsd"), "a.test_81/x.xsd");
    }

    #[test]
    fn odd_addresses_get_plain_paths_of_their_own() {
        let long = "x".repeat(300) + ".xsd";
        let odd = "x.xsd X.xsd x.xsd?v=1 x.xsd?v=2 x x.xsl x.xsd/y.xsd /x.xsd ..%2F..%2Fx.xsd \
                   ..%5Cx.xsd .git/x.xsd C:/x.xsd NUL.xsd a./x.xsd x%00.xsd x%0A.xsd %FF.xsd é.xsd a/";
        let mut names = Names::new([].iter());
        let mut seen: Vec<String> = Vec::new();
        for rest in odd.split(' ').chain([long.as_str()]) {
            let path = path(&mut names, &format!("http://a.test/{rest}")).to_lowercase();
            assert!(path.split('/').all(is_plain) && path.ends_with(".xsd"), "{path}");
            assert!(!seen.iter().any(|it| path.starts_with(it)), "{path}");
            seen.push(path);
        }
    }
}
