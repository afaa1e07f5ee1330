//! Reads which stylesheets an XProc pipeline runs, and on what.

use std::sync::Arc;

use super::{Chained, Declaration, Language, Module, Stage, StageSource};
use crate::source::{SourceFile, Sources};
use crate::xml::{self, Catalog, Element};

const XPROC: &str = "http://www.w3.org/ns/xproc";

/// Children of a pipeline that are no steps, and steps that pass on their source as it is.
const TRANSPARENT: &str = "documentation pipeinfo import import-functions input output option \
    variable serialization log with-option identity store validate-with-xml-schema \
    validate-with-relax-ng validate-with-schematron";
/// Their first step reads what they read.
const GROUPS: &str = "group choose when otherwise if try";
/// Attributes and options of `p:xslt` that start the run in another way.
const OTHER_STARTS: &[&str] = &["initial-mode", "template-name"];

/// Nothing is reported on a pipeline, not even that it cannot be read.
pub(super) fn lower(file: &Arc<SourceFile>, sources: &Sources, catalog: &Catalog) -> Module {
    let mut module = Module::new(Language::XProc, file.span(0, 0));
    if let Ok(document) = xml::parse(file, sources, catalog) {
        let root = document.root();
        // The port may select a part of the input, or have a document of its own.
        let is_plain = connection(root, "source").is_none_or(|port| {
            ["select", "href"].iter().all(|it| port.attribute(it).is_none())
                && port.elements().next().is_none()
        });
        let pipeline = value(root, "name").filter(|_| is_plain);
        let mut reader = Reader { pipeline, stages: Vec::new(), module: &mut module };
        reader.steps(root, if is_plain { StageSource::Input } else { StageSource::Unknown });
        let stages = reader.stages;
        module.declarations.push(Declaration::Pipeline(stages));
    }
    module
}

struct Reader<'r> {
    pipeline: Option<&'r str>,
    stages: Vec<Stage>,
    module: &'r mut Module,
}

fn value<'d>(element: Element<'d>, attribute: &str) -> Option<&'d str> {
    element.attribute(attribute).map(|it| it.value().trim())
}

fn is_among(element: Element<'_>, names: &str) -> bool {
    element.name().ns == XPROC && names.split(' ').any(|it| element.name().local == it)
}

/// The connection of an input port, where it is written out.
fn connection<'d>(step: Element<'d>, port: &str) -> Option<Element<'d>> {
    let is_for_port = |it: Element<'_>| value(it, "port").unwrap_or("source") == port;
    step.elements().find(|&it| is_among(it, "input with-input") && is_for_port(it))
}

impl Reader<'_> {
    fn steps(&mut self, container: Element<'_>, first: StageSource) {
        let mut readable = first;
        for step in container.elements() {
            let source = match connection(step, "source") {
                Some(input) if self.reads_pipeline_source(input) => StageSource::Input,
                Some(_) => StageSource::Unknown,
                None => readable,
            };
            if is_among(step, "xslt") {
                let result = self.stage(step, source);
                readable = if step.attribute("use-when").is_none() {
                    result
                } else {
                    StageSource::Unknown
                };
            } else if is_among(step, TRANSPARENT)
                // The schema describes the input with its parts included.
                || (is_among(step, "xinclude") && matches!(source, StageSource::Input))
            {
                readable = source;
            } else if is_among(step, "declare-step pipeline") {
                self.steps(step, StageSource::Unknown);
            } else {
                let is_branch = is_among(step, "when otherwise");
                let inner = if is_branch { first } else { readable };
                self.steps(step, if is_among(step, GROUPS) { inner } else { StageSource::Unknown });
                readable = StageSource::Unknown;
            }
        }
    }

    fn reads_pipeline_source(&self, input: Element<'_>) -> bool {
        let pipe =
            input.elements().find(|&it| is_among(it, "pipe")).and_then(|it| value(it, "step"));
        let step = pipe.or_else(|| value(input, "pipe")?.strip_prefix("source@"));
        step.is_some() && step == self.pipeline && input.attribute("select").is_none()
    }

    /// Gives what the next step reads.
    fn stage(&mut self, step: Element<'_>, source: StageSource) -> StageSource {
        let holder = connection(step, "stylesheet")
            .map(|input| input.elements().find(|&it| is_among(it, "document")).unwrap_or(input));
        let Some((holder, href)) = holder.and_then(|it| Some((it, it.attribute("href")?))) else {
            return StageSource::Unknown;
        };
        let (location, span) = (xml::apply_base(holder, href.value().trim()), href.value_span());
        let sets = |name: &&str| {
            step.attribute(name).is_some()
                || step.elements().any(|it| value(it, "name") == Some(name))
        };
        let is_followed = !OTHER_STARTS.iter().any(sets);
        self.module.chained.push(Chained { location: location.clone(), span, is_followed });
        if !is_followed {
            return StageSource::Unknown;
        }
        self.stages.push(Stage { location, span, source });
        StageSource::Stage(self.stages.len() - 1)
    }
}
