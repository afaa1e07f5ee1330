//! Declarations, and the components of a grammar.

use super::node::Node;
use super::tokens::Kind;
use super::{Parsed, Parser};
use crate::source::{Atom, MappedText, SourceError, Span, limits, uri};

const ASSIGNMENTS: [&str; 3] = ["=", "|=", "&="];

impl Parser<'_> {
    pub fn top_level(&mut self) -> Parsed<Node> {
        while matches!(self.keyword(), "namespace" | "default" | "datatypes") {
            self.declaration()?;
        }
        let (root, what) = if self.is_at_grammar()? {
            let mut grammar = Node::new("grammar", self.token.span);
            self.components(&mut grammar)?;
            (grammar, "a definition")
        } else {
            (self.pattern()?, "the end of the file")
        };
        if matches!(self.token.kind, Kind::End) { Ok(root) } else { Err(self.expected(what)) }
    }

    fn declaration(&mut self) -> Parsed<()> {
        let start = self.token.span;
        let is_datatypes = self.eat("datatypes")?;
        let mut prefixes = Vec::new();
        if !is_datatypes {
            prefixes.extend(self.eat("default")?.then_some((Atom::EMPTY, start)));
            self.expect("namespace")?;
        }
        if prefixes.is_empty() || self.keyword() != "=" {
            let prefix = self.word("a prefix")?;
            prefixes.push((Atom::new(prefix.as_str()), prefix.whole_span()));
        }
        self.expect("=")?;
        let uri = if !is_datatypes && self.eat("inherit")? { None } else { Some(self.literal()?) };
        for (prefix, span) in prefixes {
            let is_repeated = match uri.clone() {
                Some(uri) if is_datatypes => self.datatypes.insert(prefix, uri).is_some(),
                uri => self.namespaces.insert(prefix, uri).is_some(),
            };
            let is_xml = uri.as_ref().is_some_and(|it| it.as_str() == uri::XML);
            let problem = match prefix.as_str() {
                "" if is_repeated => "the default namespace is declared twice".to_owned(),
                _ if is_repeated => format!("the prefix `{prefix}` is declared twice"),
                "xml" if !is_datatypes && !is_xml => format!("`xml` stands for `{}`", uri::XML),
                _ => match limits::NAMESPACES.check(self.namespaces.len()) {
                    Ok(()) => continue,
                    Err(message) => message,
                },
            };
            return Err(SourceError::located(span, problem));
        }
        Ok(())
    }

    /// The namespace of `prefix`, written at `span`; `None` where it is inherited.
    pub fn namespace(&self, prefix: Atom, span: Span) -> Parsed<Option<MappedText>> {
        match self.namespaces.get(&prefix) {
            Some(uri) => Ok(uri.clone()),
            None if prefix.is_empty() => Ok(None),
            None if prefix == "xml" => Ok(Some(MappedText::verbatim(uri::XML, span))),
            None => Err(undeclared("namespace", prefix, span)),
        }
    }

    pub fn in_namespace(&self, node: Node, prefix: Atom) -> Parsed<Node> {
        Ok(match self.namespace(prefix, node.name_span)? {
            Some(ns) => node.with("ns", ns),
            None => node,
        })
    }

    /// A file holds a grammar's components or one pattern, and both may start with annotations.
    fn is_at_grammar(&mut self) -> Parsed<bool> {
        let start = (self.token.clone(), self.lexer);
        self.annotations()?;
        let is_grammar = matches!(self.token.kind, Kind::End)
            || matches!(self.keyword(), "start" | "div" | "include")
            || self.is_followed_by(&ASSIGNMENTS)
            || self.is_at_annotation_element();
        (self.token, self.lexer) = start;
        Ok(is_grammar)
    }

    fn is_at_annotation_element(&self) -> bool {
        matches!(self.token.kind, Kind::Word(_) | Kind::Quoted(_) | Kind::Prefixed(..))
            && self.is_followed_by(&["["])
            && !self.is_at_keyword()
    }

    fn components(&mut self, parent: &mut Node) -> Parsed<()> {
        while !matches!(self.token.kind, Kind::End | Kind::Symbol("}")) {
            let annotations = self.annotations()?;
            parent.push(self.component()?.annotated(annotations));
        }
        Ok(())
    }

    pub fn with_components(&mut self, mut parent: Node) -> Parsed<Node> {
        let ((), close) = self.enclosed(["{", "}"], |parser| parser.components(&mut parent))?;
        parent.span.end = close.end;
        Ok(parent)
    }

    fn component(&mut self) -> Parsed<Node> {
        let is_definition = self.is_followed_by(&ASSIGNMENTS);
        match self.keyword() {
            "div" if !is_definition => {
                let div = Node::new("div", self.advance()?.span);
                self.with_components(div)
            }
            "include" if !is_definition => {
                let include = self.reference("include")?;
                if self.keyword() == "{" { self.with_components(include) } else { Ok(include) }
            }
            _ if self.is_at_annotation_element() => self.annotation_element(),
            _ => self.definition(),
        }
    }

    fn definition(&mut self) -> Parsed<Node> {
        let span = self.token.span;
        let node = match self.eat("start")? {
            true => Node::new("start", span),
            false => Node::new("define", span).with("name", self.identifier("a definition")?),
        };
        let combine = |how| MappedText::verbatim(how, self.token.span);
        let node = match self.keyword() {
            "=" => node,
            "|=" => node.with("combine", combine("choice")),
            "&=" => node.with("combine", combine("interleave")),
            _ => {
                let help = "patterns are joined by `,`, `|` or `&`";
                return Err(self.expected("`=`, `|=` or `&=`").with_help(help));
            }
        };
        self.advance()?;
        Ok(node.holding(self.pattern()?))
    }

    /// `include` or `external`, with its location and the namespace that it passes on.
    pub fn reference(&mut self, local: &str) -> Parsed<Node> {
        let mut node = Node::new(local, self.advance()?.span);
        node.span.end = self.token.span.end;
        let node = node.with("href", self.literal()?);
        let mut prefix = Atom::EMPTY;
        if self.eat("inherit")? {
            self.expect("=")?;
            prefix = Atom::new(self.word("a prefix")?.as_str());
        }
        self.in_namespace(node, prefix)
    }
}

pub fn undeclared(keyword: &str, prefix: Atom, span: Span) -> SourceError {
    SourceError::located(span, format!("the prefix `{prefix}` is not declared"))
        .with_help(format!("add `{keyword} {prefix} = \"...\"` at the top of the file"))
}
