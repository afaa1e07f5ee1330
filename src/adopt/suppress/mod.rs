//! Comments that hide findings, and the findings about such comments.

mod comments;

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use self::comments::{Comment, WORD};
use crate::host::{Workspace, xsd};
use crate::project::{DEAD_STEP_RULES, Judged, Selector};
use crate::rules::{Finding, RULES, Repair, RepairKind, Rule, Severity, UNUSED_SUPPRESSION};
use crate::source::{FileId, SourceFile, Sources, Span};

struct Suppression {
    file: Arc<SourceFile>,
    comment: Comment,
    entries: Vec<Entry>,
}

/// One name in the list of a comment.
struct Entry {
    range: Range<usize>,
    rule: Option<&'static Rule>,
    /// It hid something, or its rule had no chance to fire.
    is_needed: bool,
}

/// Drops the findings that comments hide, and adds those about the comments.
pub fn suppress(
    sources: &Sources,
    workspace: &Workspace,
    judged: &FxHashMap<FileId, Judged>,
    findings: &mut Vec<Finding>,
) {
    let mut by_file: FxHashMap<FileId, Vec<Suppression>> = FxHashMap::default();
    let (mut seen, mut about_comments) = (FxHashSet::default(), Vec::new());
    let finder = memchr::memmem::Finder::new(WORD);
    for program in &workspace.programs {
        let modules = || program.modules.iter().map(|&id| workspace.module(id));
        let is_readable =
            modules().flat_map(|module| &module.problems).all(|it| !it.kind.hides_code());
        for module in modules() {
            for (&id, judged) in module.files().filter_map(|id| judged.get_key_value(&id)) {
                let file = sources.get(id);
                if finder.find(file.text.as_bytes()).is_none() {
                    continue;
                }
                // A comment may be for the other module of the same file.
                let is_all_seen = is_readable && !xsd::may_be_read_twice(&file);
                let ran = |rule: &Rule| is_all_seen && judged.ran(rule.name);
                let comments = comments::find(&file, module).into_iter();
                for comment in comments.filter(|it| seen.insert((file.id, it.whole.start))) {
                    match Suppression::read(&file, comment, &ran) {
                        Ok(suppression) => by_file.entry(file.id).or_default().push(suppression),
                        Err(finding) => about_comments.push(*finding),
                    }
                }
            }
        }
    }
    hide(&mut by_file, findings);
    about_comments.extend(by_file.values().flatten().flat_map(Suppression::findings));
    hide(&mut by_file, &mut about_comments);
    findings.append(&mut about_comments);
}

fn hide(by_file: &mut FxHashMap<FileId, Vec<Suppression>>, findings: &mut Vec<Finding>) {
    findings.retain_mut(|finding| {
        let rule = finding.rule;
        let mut is_shown = |place: &Span| {
            let nearby = by_file.get_mut(&place.file).into_iter().flatten();
            let covering = nearby.filter(|it| it.comment.target.contains(&(place.start as usize)));
            let mut is_shown = true;
            for entry in covering.flat_map(|it| &mut it.entries) {
                if entry.rule.is_some_and(|named| hides(named, rule)) {
                    (entry.is_needed, is_shown) = (true, false);
                }
            }
            is_shown
        };
        // A comment at the finding hides all that it sums up, and those at the others are still needed.
        is_shown(&finding.span) & finding.retain_places(is_shown)
    });
}

fn hides(named: &Rule, found: &Rule) -> bool {
    named.name == found.name || [named, found].iter().all(|it| DEAD_STEP_RULES.contains(&it.name))
}

fn warning(file: &SourceFile, range: &Range<usize>, message: String) -> Finding {
    Finding::new(UNUSED_SUPPRESSION, Severity::Warning, file.span(range.start, range.end), message)
}

/// The word that `text` has at `at`, after any space.
fn word(text: &str, at: usize) -> Range<usize> {
    let rest = text[at..].trim_start();
    let after = rest.trim_start_matches(|c: char| c.is_alphanumeric() || matches!(c, '-' | '_'));
    text.len() - rest.len()..text.len() - after.len()
}

impl Suppression {
    /// Whatever follows the list of rules is the reason.
    fn read(
        file: &Arc<SourceFile>,
        mut comment: Comment,
        ran: &impl Fn(&Rule) -> bool,
    ) -> Result<Suppression, Box<Finding>> {
        let text = &file.text[..comment.body.end];
        let verb = word(text, comment.body.start);
        let (mut entries, mut next) = (Vec::new(), Some(word(text, verb.end)));
        while let Some(range) = next.filter(|range| !range.is_empty()) {
            let rest = text[range.end..].trim_start().strip_prefix(',');
            next = rest.map(|rest| word(text, text.len() - rest.len()));
            let rule = RULES.iter().copied().find(|rule| rule.name == &text[range.clone()]);
            let is_needed = rule.is_some_and(|it| it.name == UNUSED_SUPPRESSION.name || !ran(it));
            entries.push(Entry { range, rule, is_needed });
        }
        match &text[verb] {
            "ignore" if !entries.is_empty() => {}
            "ignore-file" if !entries.is_empty() => comment.target = 0..usize::MAX,
            _ => {
                let help = "write `xpathlint: ignore RULE` or `xpathlint: ignore-file RULE`";
                let finding = warning(file, &comment.whole, "this comment hides nothing".into());
                return Err(Box::new(Finding { help: Some(help.to_owned()), ..finding }));
            }
        }
        Ok(Suppression { file: Arc::clone(file), comment, entries })
    }

    fn findings(&self) -> impl Iterator<Item = Finding> {
        let is_idle = self.entries.iter().all(|it| it.rule.is_some() && !it.is_needed);
        let idle = self.entries.iter().enumerate().filter(|(_, entry)| !entry.is_needed);
        idle.map(move |(index, entry)| {
            let name = &self.file.text[entry.range.clone()];
            let finding = |message, help, repair| Finding {
                subject: Some(name.to_owned()),
                help,
                repair,
                ..warning(&self.file, &entry.range, message)
            };
            if entry.rule.is_none() {
                let advice = name.parse::<Selector>().err();
                let help = advice.and_then(|it| Some(it.split_once("; ")?.1.to_owned()));
                return finding(format!("there is no rule `{name}`"), help, None);
            }
            let (help, repair) = match is_idle {
                true => ("remove the comment", self.removal()),
                false => ("remove the rule from the comment", self.removal_of(index)),
            };
            finding(format!("there is no `{name}` to hide here"), Some(help.to_owned()), repair)
        })
    }

    fn replacing(&self, range: Range<usize>, text: &str) -> Option<Repair> {
        let span = self.file.span(range.start, range.end);
        Some(Repair { span, text: text.to_owned(), kind: RepairKind::Markup })
    }

    /// Removes one rule from the list, with a comma.
    fn removal_of(&self, index: usize) -> Option<Repair> {
        let range = |index: usize| self.entries.get(index).map(|entry| &entry.range);
        match range(index + 1) {
            Some(next) => self.replacing(range(index)?.start..next.start, ""),
            None => self.replacing(range(index.checked_sub(1)?)?.end..range(index)?.end, ""),
        }
    }

    /// Removes the comment, and its line if nothing else is on it.
    fn removal(&self) -> Option<Repair> {
        let (text, Range { start, end }) = (&self.file.text, self.comment.whole.clone());
        if !self.comment.is_in_layout {
            return self.replacing(start..end, "");
        }
        let before = text[..start].trim_end_matches([' ', '\t']);
        let after = text[end..].trim_start_matches([' ', '\t']);
        let next_line = ["\r\n", "\n", "\r"].iter().find_map(|it| after.strip_prefix(it));
        let starts_line = before.is_empty() || before.ends_with(['\n', '\r']);
        let joins_tokens = text[start..].starts_with('(') && !starts_line && before.len() == start;
        match next_line {
            Some(rest) if starts_line => self.replacing(before.len()..text.len() - rest.len(), ""),
            Some(_) => self.replacing(before.len()..text.len() - after.len(), ""),
            None => {
                self.replacing(start..text.len() - after.len(), if joins_tokens { " " } else { "" })
            }
        }
    }
}
