//! Loads the copies from memory, before anything is written.

use std::path::{Path, PathBuf};

use super::crawl::Downloads;
use super::folder::{CATALOG, Folder};
use crate::project::{Config, ConfigChoice, Input, SchemaOptions};
use crate::schema;
use crate::source::{Problem, Sources, absolute};
use crate::xml::Catalog;

/// Loads the named schemas, and forgets the addresses that have no copy.
/// `sources` must be unused, and then gives the copies in place of what the disk holds.
pub fn load_alone(
    sources: &Sources,
    downloads: &mut Downloads,
    folder: &Folder,
    notes: &mut Vec<Problem>,
) -> Result<(), Problem> {
    let Downloads { named, copies, addresses, unavailable } = downloads;
    for (path, copy) in copies.iter() {
        sources.add_bytes(&folder.unlinked(path)?, copy.bytes.clone(), copy.flavour);
    }
    let catalog_path = folder.unlinked(CATALOG)?;
    sources.add(&catalog_path, &folder.catalog_with(addresses));
    let catalog = Catalog::load(sources, &[catalog_path])?;
    let schemas: Vec<PathBuf> = named.iter().map(|it| folder.path_of(it)).collect();
    let loaded = schema::load(sources, &catalog, &schemas, &[]);

    // This comes first, because the loader's own message might quote the file.
    let homes = [absolute(&folder.path), sources.identity(&folder.path)];
    let is_outside = |it: &PathBuf| !homes.iter().any(|home| it.starts_with(home));
    if let Some(path) = sources.identities().into_iter().filter(is_outside).min() {
        let path = path.display();
        return Err(Problem::new(format!(
            "the schema refers to the local file `{path}`, which a fetched schema may not do"
        )));
    }

    // A DTD declares parts that it never uses.
    unavailable.retain(|path, _| sources.has_read(&folder.path_of(path)));
    let cause = |problem: &Problem| {
        let said = format!("{} {}", problem.message, problem.help.as_deref().unwrap_or_default());
        let is_named = |path: &str| said.contains(&*folder.path_of(path).to_string_lossy());
        unavailable.iter().find(|(path, _)| is_named(path)).map(|(_, why)| why.clone())
    };
    let schema = loaded.map_err(|problem| match cause(&problem) {
        Some(why) => Problem::new(why).with_help("the schema cannot do without it"),
        None => with_lead("the schema does not load", problem),
    })?;
    notes.extend(schema.notes().iter().filter(|it| cause(it).is_none()).cloned());
    for (path, why) in unavailable.iter() {
        notes.push(Problem::new(why.clone()).with_help(match folder.path_of(path).is_file() {
            true => "the earlier copy stays",
            false => "the schema loads without it, and what it declares is not checked",
        }));
    }
    addresses.retain(|_, path| copies.contains_key(path));
    Ok(())
}

/// Loads the schemas of the new configuration together, as `check` will.
pub fn load_configured(
    sources: &Sources,
    config_path: &Path,
    config_text: &str,
) -> Result<(), Problem> {
    sources.add(config_path, config_text);
    let config = Config::find(sources, config_path, &ConfigChoice::File(config_path.to_owned()))?;
    let options = config.options(None, &SchemaOptions::default());
    Input::load(sources, &options, &mut Vec::new())
        .map(drop)
        .map_err(|problem| with_lead("the configured schemas do not load together", problem))
}

fn with_lead(lead: &str, problem: Problem) -> Problem {
    Problem { message: format!("{lead}: {}", problem.message), ..problem }
}
