//! Patterns and name classes.

use super::grammar::undeclared;
use super::node::Node;
use super::tokens::Kind;
use super::{Parsed, Parser};
use crate::source::{Atom, MappedText, SourceError, uri};

impl Parser<'_> {
    pub fn pattern(&mut self) -> Parsed<Node> {
        let first = self.particle(true)?;
        let operator = self.keyword();
        let mut node = match operator {
            "|" => Node::new("choice", self.token.span),
            "," => Node::new("group", self.token.span),
            "&" => Node::new("interleave", self.token.span),
            _ => return Ok(first),
        };
        node.push(first);
        while self.eat(operator)? {
            node.push(self.particle(false)?);
        }
        match self.keyword() {
            "|" | "," | "&" | "-" => Err(self.needs_parentheses(operator)),
            _ => Ok(node),
        }
    }

    fn needs_parentheses(&self, earlier: &str) -> SourceError {
        self.error(format!("`{}` cannot follow `{earlier}` without parentheses", self.keyword()))
            .with_help("the operators of RELAX NG have no precedence")
    }

    fn particle(&mut self, is_first: bool) -> Parsed<Node> {
        let mut node = self.primary()?;
        if is_first && self.keyword() == "-" && node.name.local == "data" {
            return self.with_exception(node, Self::primary);
        }
        self.following_annotations(&mut node)?;
        let local = match self.keyword() {
            "?" => "optional",
            "*" => "zeroOrMore",
            "+" => "oneOrMore",
            _ => return Ok(node),
        };
        let mut node = Node::new(local, self.advance()?.span).holding(node);
        self.following_annotations(&mut node)?;
        Ok(node)
    }

    fn with_exception(
        &mut self,
        mut node: Node,
        operand: impl FnOnce(&mut Self) -> Parsed<Node>,
    ) -> Parsed<Node> {
        node.push(Node::new("except", self.advance()?.span).holding(operand(self)?));
        self.following_annotations(&mut node)?;
        match self.keyword() {
            "|" | "," | "&" | "-" | "?" | "*" | "+" => Err(self.needs_parentheses("-")),
            _ => Ok(node),
        }
    }

    fn primary(&mut self) -> Parsed<Node> {
        let annotations = self.annotations()?;
        let node = match self.keyword() {
            "(" => self.enclosed(["(", ")"], Self::pattern).map(|(node, _)| node),
            "element" | "attribute" | "list" | "mixed" => self.container(),
            "grammar" => {
                let grammar = Node::new("grammar", self.advance()?.span);
                self.with_components(grammar)
            }
            _ => self.leaf(),
        };
        Ok(node?.annotated(annotations))
    }

    fn container(&mut self) -> Parsed<Node> {
        let keyword = self.keyword();
        let mut node = Node::new(keyword, self.advance()?.span);
        if matches!(keyword, "element" | "attribute") {
            node.push(self.name_class(keyword == "attribute")?);
        }
        let (content, close) = self.enclosed(["{", "}"], Self::pattern)?;
        node.span.end = close.end;
        Ok(node.holding(content))
    }

    fn leaf(&mut self) -> Parsed<Node> {
        let span = self.token.span;
        match (self.keyword(), &self.token.kind) {
            (keyword @ ("empty" | "text" | "notAllowed"), _) => {
                Ok(Node::new(keyword, self.advance()?.span))
            }
            ("external", _) => self.reference("externalRef"),
            ("parent", _) => {
                let node = Node::new("parentRef", self.advance()?.span);
                Ok(node.with("name", self.identifier("a name after `parent`")?))
            }
            (keyword @ ("string" | "token"), _) => {
                self.datatype(MappedText::empty_at(span), keyword)
            }
            (_, &Kind::Prefixed(prefix, local)) => match self.datatypes.get(&prefix) {
                Some(library) => self.datatype(library.clone(), &local),
                None if prefix == "xsd" => {
                    self.datatype(MappedText::verbatim(uri::XS_DATATYPES, span), &local)
                }
                None => Err(undeclared("datatypes", prefix, span)),
            },
            (_, Kind::Literal(_)) => Ok(Node::new("value", span).with_text(self.literal()?)),
            _ => Ok(Node::new("ref", span).with("name", self.identifier("a pattern")?)),
        }
    }

    fn datatype(&mut self, library: MappedText, local: &str) -> Parsed<Node> {
        let span = self.advance()?.span;
        let typed = |element| {
            let node = Node::new(element, span).with("datatypeLibrary", library);
            node.with("type", MappedText::verbatim(local, span))
        };
        if matches!(self.token.kind, Kind::Literal(_)) {
            let value = typed("value").with_text(self.literal()?);
            return self.in_namespace(value, Atom::EMPTY);
        }
        let mut data = typed("data");
        if self.keyword() == "{" {
            self.enclosed(["{", "}"], |parser| parser.parameters(&mut data))?;
        }
        Ok(data)
    }

    fn parameters(&mut self, data: &mut Node) -> Parsed<()> {
        while self.keyword() != "}" {
            let annotations = self.annotations()?;
            let name = self.word("the name of a parameter")?;
            self.expect("=")?;
            let parameter = Node::new("param", name.whole_span()).with("name", name);
            data.push(parameter.with_text(self.literal()?).annotated(annotations));
        }
        Ok(())
    }

    fn name_class(&mut self, is_attribute: bool) -> Parsed<Node> {
        let mut first = self.simple_name_class(is_attribute)?;
        if self.keyword() == "-" && matches!(&*first.name.local, "anyName" | "nsName") {
            return self.with_exception(first, |parser| parser.simple_name_class(is_attribute));
        }
        self.following_annotations(&mut first)?;
        if self.keyword() != "|" {
            return Ok(first);
        }
        let mut choice = Node::new("choice", self.token.span).holding(first);
        while self.eat("|")? {
            let mut next = self.simple_name_class(is_attribute)?;
            self.following_annotations(&mut next)?;
            choice.push(next);
        }
        if self.keyword() == "-" { Err(self.needs_parentheses("|")) } else { Ok(choice) }
    }

    fn simple_name_class(&mut self, is_attribute: bool) -> Parsed<Node> {
        let annotations = self.annotations()?;
        let node = match self.keyword() {
            "(" => self.enclosed(["(", ")"], |parser| parser.name_class(is_attribute))?.0,
            _ => self.name(is_attribute)?,
        };
        Ok(node.annotated(annotations))
    }

    fn name(&mut self, is_attribute: bool) -> Parsed<Node> {
        let span = self.token.span;
        let name =
            |local: Atom| Node::new("name", span).with_text(MappedText::verbatim(&local, span));
        let node = match self.token.kind {
            Kind::Word(local) | Kind::Quoted(local) if is_attribute => {
                name(local).with("ns", MappedText::empty_at(span))
            }
            Kind::Word(local) | Kind::Quoted(local) => {
                self.in_namespace(name(local), Atom::EMPTY)?
            }
            Kind::Prefixed(prefix, local) => self.in_namespace(name(local), prefix)?,
            Kind::AnyIn(prefix) => self.in_namespace(Node::new("nsName", span), prefix)?,
            Kind::Symbol("*") => Node::new("anyName", span),
            _ => return Err(self.expected("a name or `*`")),
        };
        self.advance()?;
        Ok(node)
    }
}
