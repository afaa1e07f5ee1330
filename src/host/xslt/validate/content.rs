//! Which children an element may and must have, and in what order.

use super::table::{Slot, Syntax, TABLE};
use super::{DRAFT_VERSION, Fault, Presence, Validator, XINCLUDE, either, title};
use crate::host::Problem;
use crate::source::{Name, Span, TextRange, spelling};
use crate::xml::{Child, Element, Text};

/// What was found among the children of an element.
#[derive(Clone, Copy, Default)]
pub(super) struct Content {
    /// The first item of its sequence constructor that is sure to be there, `xsl:fallback` aside.
    pub body: Option<Span>,
    pub fallback: Option<Span>,
    /// It has a child that is not sure to be excluded.
    pub may_have_children: bool,
    /// The slot of the last child.
    slot: usize,
    /// By bits: the slots that are sure to have a child, and those that may.
    filled: u8,
    maybe_filled: u8,
    /// A child is unknown or misplaced, and may be the one that is missing.
    has_stray: bool,
    on_empty: Option<Span>,
}

#[derive(Clone, Copy)]
enum Item<'d> {
    Text(Text<'d>),
    Xslt(Element<'d>, &'static Syntax),
    Other(Element<'d>),
}

impl Item<'_> {
    fn fits(self, slot: &Slot) -> bool {
        slot.takes_anything
            || match self {
                Item::Text(_) => slot.takes_text,
                Item::Other(_) => slot.takes_instructions,
                Item::Xslt(element, syntax) => {
                    slot.takes_instructions && syntax.is_instruction
                        || slot.takes_declarations && syntax.is_declaration
                        || slot.elements.contains(&element.name().local)
                }
            }
    }

    fn is(self, local: &str) -> bool {
        matches!(self, Item::Xslt(element, _) if element.name().local == local)
    }

    /// Of a text, the first line that is not blank.
    fn span(self) -> Span {
        match self {
            Item::Xslt(element, _) | Item::Other(element) => element.name_span(),
            Item::Text(text) => {
                let rest = text.value().trim_ascii_start();
                let start = text.value().len() - rest.len();
                let line = rest.lines().next().unwrap_or_default().trim_ascii_end();
                text.mapped().span(TextRange::new(start, start + line.len()))
            }
        }
    }

    /// Cheaper than `span`, as it takes the whole of a text.
    fn rough_span(self) -> Span {
        if let Item::Text(text) = self { text.span() } else { self.span() }
    }

    fn title(self) -> String {
        match self {
            Item::Xslt(element, _) | Item::Other(element) => title(element),
            Item::Text(_) => "text".to_owned(),
        }
    }
}

impl Validator<'_> {
    pub(super) fn content(&mut self, parent: Element<'_>, syntax: &Syntax) -> Content {
        let mut content = Content::default();
        let keeps_space =
            self.scope.preserves_space && syntax.content.is_empty() && parent.name().ns == self.xsl;
        for child in parent.children() {
            match child {
                Child::Text(text) if keeps_space || !text.value().trim_ascii().is_empty() => {
                    self.place(parent, syntax, Item::Text(text), true, &mut content);
                }
                Child::Text(_) | Child::Comment => {}
                Child::Element(element) => match self.presence(element) {
                    Presence::Excluded => {}
                    presence => self.within(element, presence, |this| {
                        let is_sure = presence == Presence::Sure;
                        this.child(parent, syntax, element, is_sure, &mut content);
                    }),
                },
            }
        }
        for (position, slot) in syntax.content.iter().enumerate() {
            if slot.is_required && content.maybe_filled & 1 << position == 0 && !content.has_stray {
                let names = either("xsl:", slot.elements.iter().map(|it| it.as_str()));
                let message = format!("{} needs an {names}", title(parent));
                self.report(Fault::new("XTSE0010", parent.name_span(), message));
            }
        }
        content
    }

    fn child(
        &mut self,
        parent: Element<'_>,
        outer: &Syntax,
        element: Element<'_>,
        is_sure: bool,
        content: &mut Content,
    ) {
        let is_top_level = outer.content.first().is_some_and(|slot| slot.takes_declarations);
        let is_xslt = element.name().ns == self.xsl;
        match self.syntax(element) {
            _ if is_top_level && !is_xslt => self.data_element(element),
            Some(syntax) => {
                let item = if is_xslt { Item::Xslt(element, syntax) } else { Item::Other(element) };
                self.place(parent, outer, item, is_sure, content);
                self.element(element, syntax);
            }
            None => {
                (content.has_stray, content.may_have_children) = (true, true);
                self.unknown_element(outer, element, is_top_level);
            }
        }
    }

    fn data_element(&mut self, element: Element<'_>) {
        let Name { ns, local } = element.name();
        self.module.outline.is_complete &= ns != XINCLUDE;
        if ns.is_empty() {
            let message = format!("`{local}` is at the top level, but in no namespace");
            let fault = Fault::new("XTSE0130", element.name_span(), message);
            self.report(match TABLE.elements.get(&local) {
                Some(syntax) if syntax.is_declaration => fault.did_you_mean(format!("xsl:{local}")),
                _ => fault.help("move it into a template, or give it a namespace if it is data"),
            });
        }
    }

    fn unknown_element(&mut self, outer: &Syntax, element: Element<'_>, is_top_level: bool) {
        let local = element.name().local;
        let fitting = TABLE.elements.iter().filter(|(name, syntax)| {
            outer.content.iter().any(|slot| {
                slot.takes_anything
                    || slot.takes_instructions && syntax.is_instruction
                    || slot.takes_declarations && syntax.is_declaration
                    || slot.elements.contains(name)
            })
        });
        let meant = spelling::nearest(&local, fitting.map(|it| it.0.as_str()));
        let has_fallback = element.elements().any(|it| self.is_xslt(it, "fallback"));
        let is_error = match self.scope.version {
            version if version > DRAFT_VERSION => !is_top_level && !has_fallback,
            _ if self.scope.is_forwards() => false,
            1.0 => !has_fallback && local != "script",
            // For a processor of XSLT 1.0, version 1.1 is a later one.
            _ if self.scope.is_lenient() => !has_fallback && meant.is_some(),
            _ => true,
        };
        // It may be a misspelt declaration or import.
        self.module.outline.is_complete &= !is_top_level || !is_error;
        if is_error && self.scope.is_included {
            let message = format!("XSLT has no element `xsl:{local}`");
            let fault = Fault::new("XTSE0010", element.name_span(), message);
            self.module.problems.push(Problem::from(match meant {
                Some((meant, _)) => fault.did_you_mean(format!("xsl:{meant}")),
                None if matches!(&*local, "else" | "else-if" | "elseif") => {
                    fault.help("use `xsl:choose`, with `xsl:when` and `xsl:otherwise`")
                }
                None => fault,
            }));
        }
    }

    /// Puts the item in the first slot that is still open to it.
    fn place(
        &mut self,
        parent: Element<'_>,
        syntax: &Syntax,
        item: Item<'_>,
        is_sure: bool,
        content: &mut Content,
    ) {
        content.may_have_children = true;
        let mut open = syntax.content.iter().enumerate().skip(content.slot);
        let Some((position, slot)) = open.find(|(position, slot)| {
            item.fits(slot) && (slot.repeats || content.filled & 1 << position == 0)
        }) else {
            content.has_stray = true;
            return self.misplaced(parent, syntax, item, content.slot);
        };
        content.maybe_filled |= 1 << position;
        if !is_sure {
            return;
        }
        (content.slot, content.filled) = (position, content.filled | 1 << position);
        if item.is("fallback") {
            content.fallback.get_or_insert(item.span());
        } else if slot.takes_instructions {
            content.body.get_or_insert(item.rough_span());
            if let Some(span) = content.on_empty.take() {
                let message = format!("`xsl:on-empty` must come last in {}", title(parent));
                let fault = Fault::new("XTSE0010", span, message);
                self.report(fault.related(item.span(), "this follows it"));
            }
            content.on_empty = item.is("on-empty").then(|| item.span());
        }
    }

    /// `reached` is the slot of the child before it.
    fn misplaced(&mut self, parent: Element<'_>, syntax: &Syntax, item: Item<'_>, reached: usize) {
        let (span, what, outer) = (item.span(), item.title(), title(parent));
        let names = |slots: &[Slot]| {
            let names = slots.iter().flat_map(|it| &it.elements);
            either("xsl:", names.map(|it| it.as_str()))
        };
        let Some(last) = syntax.content.get(reached) else {
            let message = format!("{outer} must be empty");
            return self.report_from_2_0(Fault::new("XTSE0260", span, message));
        };
        if let Some(own) = syntax.content.iter().position(|slot| item.fits(slot)) {
            let message = if own == reached {
                format!("{outer} can have only one {what}")
            } else if last.takes_instructions {
                format!("{what} must come before the other content of {outer}")
            } else {
                format!("{what} must come before {}", names(std::slice::from_ref(last)))
            };
            let fault = Fault::new("XTSE0010", span, message);
            return match last.takes_instructions {
                true => self.report(fault),
                false => self.report_from_2_0(fault),
            };
        }
        let code = match item {
            Item::Text(_) if last.takes_declarations => "XTSE0120",
            _ if item.is("include") => "XTSE0170",
            _ if item.is("import") => "XTSE0190",
            _ => "XTSE0010",
        };
        let has_body = syntax.content.iter().any(|slot| slot.takes_instructions);
        let help = match item {
            Item::Xslt(element, own) if has_body || last.takes_declarations => home(element, own),
            _ if last.takes_declarations => "remove it, or make it a comment".to_owned(),
            _ if last.takes_text => format!("{outer} can hold only text"),
            _ => format!("{outer} can hold only {}", names(&syntax.content)),
        };
        let fault = Fault::new(code, span, format!("{what} is not allowed in {outer}")).help(help);
        let is_named = |local| syntax.content.iter().any(|slot| slot.elements.contains(&local));
        match (item, parent.name().local.as_str()) {
            (Item::Other(element), _)
                if is_named(element.name().local) && element.children().next().is_some() =>
            {
                self.report(fault.did_you_mean(format!("xsl:{}", element.name().local)));
            }
            // libxslt drops these without a word.
            (Item::Text(_), _) if !last.takes_declarations => self.report_from_2_0(fault),
            (_, "choose" | "apply-templates" | "apply-imports") => self.report_from_2_0(fault),
            _ => self.report(fault),
        }
    }
}

/// Says where an XSLT element belongs.
fn home(element: Element<'_>, syntax: &Syntax) -> String {
    let local = element.name().local;
    let holds = |outer: &Syntax| outer.content.iter().any(|slot| slot.elements.contains(&local));
    let parents = TABLE.elements.iter().filter(|it| *it.0 != "override" && holds(it.1));
    let mut parents = Vec::from_iter(parents.map(|it| it.0.as_str()));
    parents.sort_unstable();
    match (syntax.is_declaration, parents.is_empty()) {
        _ if syntax.is_instruction => "it belongs in a template".to_owned(),
        (true, true) => "it belongs at the top level".to_owned(),
        (true, false) => format!("it belongs at the top level, or in {}", either("xsl:", parents)),
        (false, false) => format!("it belongs in {}", either("xsl:", parents)),
        (false, true) => "it can only be the outermost element".to_owned(),
    }
}
