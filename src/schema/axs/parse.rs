//! The text of an .axs file.

use std::collections::BTreeSet;

use super::{Definitions, Element, NAMESPACE, Regex, Service, Symbol};
use crate::schema::{Occurs, nearest};
use crate::source::{Name, Problem, SourceFile, Span};
use crate::syntax::is_ncname;

const MOST_BRACKETS: usize = 30;
const FORMS: &str = "write `element = content` or `service(input) -> output`";

type Parsed<T> = Result<T, Problem>;

#[derive(Clone, Copy, PartialEq)]
enum Token {
    Name(Name),
    Arrow,
    Mark(char),
    End,
}

fn problem(span: Span, message: String, help: &str) -> Problem {
    Problem { span: Some(span), message, help: Some(help.to_owned()) }
}

/// A line break is a token only where it ends a definition.
fn tokens(file: &SourceFile) -> Parsed<Vec<(Token, Span)>> {
    let mut tokens: Vec<(Token, Span)> = Vec::new();
    let (mut rest, mut depth) = (&*file.text, 0usize);
    while let Some(first) = rest.chars().next() {
        let start = file.text.len() - rest.len();
        let last = tokens.last().map(|it| it.0);
        let (token, length) = match first {
            '#' => (None, rest.find(['\n', '\r']).unwrap_or(rest.len())),
            '\n' | '\r' => {
                let goes_on = matches!(last, None | Some(Token::End | Token::Mark(',' | '|')));
                ((depth == 0 && !goes_on).then_some(Token::End), 1)
            }
            '-' if rest.starts_with("->") => (Some(Token::Arrow), 2),
            _ if first.is_whitespace() => (None, first.len_utf8()),
            _ if !is_name_part(first) => (Some(Token::Mark(first)), first.len_utf8()),
            _ => {
                let braced = rest.strip_prefix("Q{").and_then(|it| it.split_once('}'));
                let (ns, tail) = braced.filter(|it| !it.0.contains('\n')).unwrap_or(("", rest));
                let is_end =
                    |&(at, c): &(usize, char)| !is_name_part(c) || tail[at..].starts_with("->");
                let local = &tail[..tail.char_indices().find(is_end).map_or(tail.len(), |it| it.0)];
                let length = rest.len() - tail.len() + local.len();
                if !is_ncname(local) || ns == NAMESPACE {
                    let message = format!("`{}` cannot be a name", &rest[..length]);
                    let help = "write an XML name, or `Q{uri}name` for one in a namespace";
                    return Err(problem(file.span(start, start + length), message, help));
                }
                (Some(Token::Name(Name::new(ns, local))), length)
            }
        };
        match token {
            Some(Token::Mark('(')) => depth += 1,
            Some(Token::Mark(')')) => depth = depth.saturating_sub(1),
            Some(Token::Mark(',' | '|')) if last == Some(Token::End) => drop(tokens.pop()),
            _ => {}
        }
        let end = if token == Some(Token::End) { start } else { start + length };
        tokens.extend(token.map(|token| (token, file.span(start, end))));
        rest = &rest[length..];
    }
    Ok(tokens)
}

fn is_name_part(c: char) -> bool {
    c.is_ascii_alphanumeric() || "_-.:".contains(c) || !(c.is_ascii() || c.is_whitespace())
}

impl Definitions {
    pub fn parse(file: &SourceFile) -> Result<Definitions, Problem> {
        let tokens = tokens(file)?;
        let lines = tokens.split(|it| it.0 == Token::End);
        let services = lines.filter_map(|line| match line {
            [(Token::Name(name), _), (Token::Mark('('), _), ..] => Some(*name),
            _ => None,
        });
        let services = services.collect();
        let mut parser = Parser { file, tokens: &tokens, services, used: Vec::new() };
        let mut definitions = Definitions::default();
        while !parser.tokens.is_empty() {
            parser.definition(&mut definitions)?;
        }
        let is_unknown = |it: &&(Name, Span)| !definitions.elements.contains_key(&it.0);
        if let Some(&(name, span)) = parser.used.iter().find(is_unknown) {
            let names = definitions.elements.keys().chain(&parser.services);
            let names: Vec<String> = names.map(Name::to_string).collect();
            let known = names.iter().map(String::as_str).chain(["data"]);
            let help = match nearest(&name.to_string(), known) {
                Some(near) => format!("did you mean `{near}`?"),
                None => format!("define it, for example as `{name} = data`"),
            };
            return Err(problem(span, format!("`{name}` is not defined"), &help));
        }
        if definitions.elements.is_empty() && definitions.services.is_empty() {
            return Err(problem(file.span(0, 0), "this schema defines nothing".to_owned(), FORMS));
        }
        Ok(definitions)
    }
}

struct Parser<'a> {
    file: &'a SourceFile,
    tokens: &'a [(Token, Span)],
    services: BTreeSet<Name>,
    /// The element names in content.
    used: Vec<(Name, Span)>,
}

impl Parser<'_> {
    fn peek(&self) -> (Token, Span) {
        let end = || self.file.text.trim_end().len();
        self.tokens.first().copied().unwrap_or_else(|| (Token::End, self.file.span(end(), end())))
    }

    fn eat(&mut self, token: Token) -> bool {
        let is_next = self.peek().0 == token;
        if is_next {
            self.tokens = self.tokens.get(1..).unwrap_or_default();
        }
        is_next
    }

    fn expected(&self, wanted: &str) -> Problem {
        let (token, span) = self.peek();
        let found = match token {
            Token::End => "the end of the line".to_owned(),
            _ => format!("`{}`", self.file.slice(span)),
        };
        problem(span, format!("expected {wanted}, found {found}"), FORMS)
    }

    fn expect(&mut self, token: Token, wanted: &str) -> Parsed<()> {
        if self.eat(token) { Ok(()) } else { Err(self.expected(wanted)) }
    }

    fn definition(&mut self, all: &mut Definitions) -> Parsed<()> {
        let (token @ Token::Name(name), span) = self.peek() else {
            return Err(self.expected("a name"));
        };
        self.eat(token);
        if name.is("", "data") {
            let help = "write an element of this name as `Q{}data`";
            if self.file.slice(span) == "data" {
                return Err(problem(span, "`data` stands for text".to_owned(), help));
            }
        }
        let service = all.services.get(&name.local).filter(|_| name.ns.is_empty());
        let earlier = all.elements.get(&name).map(|it| it.span).or(service.map(|it| it.span));
        if let Some(earlier) = earlier {
            let line = self.file.position(earlier.start).line;
            let help = format!("the first definition is on line {line}");
            return Err(problem(span, format!("`{name}` is defined twice"), &help));
        }
        if name.ns.is_empty() && self.eat(Token::Mark('(')) {
            let input = self.content(0)?;
            self.expect(Token::Mark(')'), "`,`, `|` or `)`")?;
            self.expect(Token::Arrow, "`->`")?;
            all.services.insert(name.local, Service { input, output: self.content(0)?, span });
        } else {
            self.expect(Token::Mark('='), "`=`")?;
            all.elements.insert(name, Element { content: self.content(0)?, span });
        }
        self.expect(Token::End, "`,`, `|` or the end of the line")
    }

    fn content(&mut self, depth: usize) -> Parsed<Regex> {
        if matches!(self.peek().0, Token::End | Token::Mark(')')) {
            return Ok(Regex::Sequence(Vec::new()));
        }
        self.list('|', Regex::Choice, |it| it.list(',', Regex::Sequence, |it| it.item(depth)))
    }

    fn list(
        &mut self,
        separator: char,
        group: fn(Vec<Regex>) -> Regex,
        item: impl Fn(&mut Self) -> Parsed<Regex>,
    ) -> Parsed<Regex> {
        let mut items = vec![item(self)?];
        while self.eat(Token::Mark(separator)) {
            items.push(item(self)?);
        }
        Ok(if items.len() == 1 { items.remove(0) } else { group(items) })
    }

    fn item(&mut self, depth: usize) -> Parsed<Regex> {
        let (token, span) = self.peek();
        let item = match token {
            Token::Name(name) => {
                self.eat(token);
                Regex::Symbol(self.symbol(name, span))
            }
            Token::Mark('(') if depth == MOST_BRACKETS => {
                let message = format!("the limit on brackets ({MOST_BRACKETS} levels) is exceeded");
                return Err(Problem::at(span, message));
            }
            Token::Mark('(') => {
                self.eat(token);
                let inner = self.content(depth + 1)?;
                if self.peek().0 == Token::End {
                    return Err(Problem::at(span, "this bracket is not closed".to_owned()));
                }
                self.expect(Token::Mark(')'), "`,`, `|` or `)`")?;
                inner
            }
            _ => return Err(self.expected("a name, `data` or `(`")),
        };
        let marks =
            [('?', Occurs::OPTIONAL), ('*', Occurs::ANY), ('+', Occurs { min: 1, max: None })];
        Ok(match marks.into_iter().find(|&(mark, _)| self.eat(Token::Mark(mark))) {
            Some((_, occurs)) => Regex::Repeat(Box::new(item), occurs),
            None => item,
        })
    }

    fn symbol(&mut self, name: Name, span: Span) -> Symbol {
        if self.file.slice(span) == "data" {
            Symbol::Data
        } else if self.services.contains(&name) {
            Symbol::Service(name.local)
        } else {
            self.used.push((name, span));
            Symbol::Element(name)
        }
    }
}
