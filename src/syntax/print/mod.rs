//! Trees as text, with only the parentheses that every version of XPath needs to read the same tree.

mod xquery;

use std::fmt::{self, Display, Formatter, Write};

use self::xquery::{write_content, write_pieces};
use super::ast::*;
use super::grammar::is_ncname;
use super::vocabulary::Precedence;

/// The token after an expression, where the end of the expression could swallow it.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Next {
    Harmless,
    /// A lone `/` would take it for a step.
    Word,
    /// A type would take it for an occurrence indicator.
    Plus,
    /// Either could happen.
    Star,
    /// XPath 1.0 would extend a `-` over it.
    Bar,
}

/// An expression in a place that needs at least the precedence `floor`.
#[derive(Clone, Copy)]
struct Placed<'e> {
    expr: &'e Expr,
    floor: Precedence,
    next: Next,
}

fn placed(expr: &Expr, floor: Precedence, next: Next) -> Placed<'_> {
    Placed { expr, floor, next }
}

fn before_word(expr: &Expr) -> Placed<'_> {
    placed(expr, Precedence::Single, Next::Word)
}

fn as_base(expr: &Expr) -> Placed<'_> {
    placed(expr, Precedence::Postfix, Next::Harmless)
}

/// An expression that has brackets around it already, so a sequence needs none of its own.
struct Inside<'e>(&'e Expr);

/// Items with commas between them.
struct Commas<'e, T>(&'e [T]);

impl Display for Expr {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write_expr(f, self, Next::Harmless)
    }
}

impl Display for Inside<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match &self.0.kind {
            ExprKind::Sequence(items) if !items.is_empty() => Commas(items).fmt(f),
            _ => self.0.fmt(f),
        }
    }
}

impl<T: Display> Display for Commas<'_, T> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        for (index, item) in self.0.iter().enumerate() {
            write!(f, "{}{item}", if index == 0 { "" } else { ", " })?;
        }
        Ok(())
    }
}

impl Display for Placed<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let swallows_next = match &self.expr.kind {
            ExprKind::Root => matches!(self.next, Next::Word | Next::Star),
            ExprKind::Typed {
                operator: TypeOperator::InstanceOf | TypeOperator::Treat, ..
            } => {
                matches!(self.next, Next::Plus | Next::Star)
            }
            ExprKind::Unary { .. } => self.next == Next::Bar,
            _ => false,
        };
        if swallows_next || precedence(self.expr) < self.floor {
            write!(f, "({})", self.expr)
        } else {
            write_expr(f, self.expr, self.next)
        }
    }
}

fn precedence(expr: &Expr) -> Precedence {
    match &expr.kind {
        ExprKind::If { .. }
        | ExprKind::Flwor { .. }
        | ExprKind::Quantified { .. }
        | ExprKind::Typeswitch(_)
        | ExprKind::Phrase(_) => Precedence::Single,
        ExprKind::Or(_) => Precedence::Or,
        ExprKind::And(_) => Precedence::And,
        ExprKind::Binary { operator, .. } => operator.precedence(),
        ExprKind::Union(_) => Precedence::Union,
        ExprKind::Typed { operator, .. } => operator.precedence(),
        ExprKind::Call { arrow: true, .. } | ExprKind::DynamicCall { arrow: true, .. } => {
            Precedence::Arrow
        }
        ExprKind::Unary { .. } => Precedence::Sign,
        ExprKind::Map(_) => Precedence::Map,
        ExprKind::Path(_) | ExprKind::Root => Precedence::Path,
        ExprKind::Step(_) => Precedence::Step,
        _ => Precedence::Postfix,
    }
}

fn write_expr(f: &mut Formatter<'_>, expr: &Expr, next: Next) -> fmt::Result {
    let tighter = precedence(expr).tighter();
    let last = |expr| placed(expr, Precedence::Single, next);
    let mut join = |operands: &[Expr], separator: &str, between: Next| {
        let Some((last, others)) = operands.split_last() else { return Ok(()) };
        for operand in others {
            write!(f, "{} {separator} ", placed(operand, tighter, between))?;
        }
        placed(last, tighter, next).fmt(f)
    };
    match &expr.kind {
        ExprKind::Or(operands) => join(operands, "or", Next::Word),
        ExprKind::And(operands) => join(operands, "and", Next::Word),
        ExprKind::Union(operands) => join(operands, "|", Next::Bar),
        ExprKind::Map(operands) => join(operands, "!", Next::Harmless),
        ExprKind::String(value) => write_string(f, value),
        ExprKind::Number(number) => f.write_str(&number.text),
        ExprKind::Variable(name) => write!(f, "${name}"),
        ExprKind::ContextItem => f.write_char('.'),
        ExprKind::Root => f.write_char('/'),
        ExprKind::Placeholder => f.write_char('?'),
        ExprKind::Step(step) => step.fmt(f),
        ExprKind::Path(parts) => write_path(f, parts),
        ExprKind::Filter { base, predicates } => {
            match base.kind {
                // XPath 1.0 allows no predicate on a bare `.`.
                ExprKind::ContextItem | ExprKind::Filter { .. } => write!(f, "({base})")?,
                _ => as_base(base).fmt(f)?,
            }
            write_predicates(f, predicates)
        }
        ExprKind::Sequence(items) => write!(f, "({})", Commas(items)),
        ExprKind::Binary { operator, left, right } => {
            let (level, symbol) = (operator.precedence(), operator.symbol());
            let between = match operator {
                Operator::Add => Next::Plus,
                Operator::Multiply => Next::Star,
                Operator::General(Comparison::Less) => Next::Word,
                _ if is_ncname(symbol) => Next::Word,
                _ => Next::Harmless,
            };
            let left = placed(left, if level.chains() { level } else { tighter }, between);
            write!(f, "{left} {symbol} {}", placed(right, tighter, next))
        }
        ExprKind::Unary { negative, operand } => {
            write!(
                f,
                "{}{}",
                if *negative { '-' } else { '+' },
                placed(operand, Precedence::Sign, next)
            )
        }
        ExprKind::Typed { operator, operand, of } => {
            let (first, second) = operator.words();
            write!(f, "{} {first} {second} {of}", placed(operand, tighter, Next::Word))
        }
        ExprKind::If { condition, then, otherwise } => {
            write!(
                f,
                "if ({}) then {} else {}",
                Inside(condition),
                before_word(then),
                last(otherwise)
            )
        }
        ExprKind::Flwor { clauses, result } => {
            write_clauses(f, clauses)?;
            write!(f, " return {}", last(result))
        }
        ExprKind::Quantified { every, bindings, condition } => {
            let keyword = if *every { "every " } else { "some " };
            for (index, VariableBinding { variable, value }) in bindings.iter().enumerate() {
                write!(
                    f,
                    "{}{variable} in {}",
                    if index == 0 { keyword } else { ", " },
                    before_word(value)
                )?;
            }
            write!(f, " satisfies {}", last(condition))
        }
        ExprKind::Call { name, arguments, arrow } => write_call(f, name, arguments, *arrow),
        ExprKind::DynamicCall { function, arguments, arrow } => match function.kind {
            ExprKind::Variable(_) | ExprKind::Sequence(_) => {
                write_call(f, function, arguments, *arrow)
            }
            _ if *arrow => write_call(f, &format_args!("({function})"), arguments, true),
            _ => write_call(f, &as_base(function), arguments, false),
        },
        ExprKind::FunctionReference { name, arity } => write!(f, "{name}#{arity}"),
        ExprKind::InlineFunction(function) => {
            write!(f, "function({})", Commas(&function.parameters))?;
            function.returns.iter().try_for_each(|returns| write!(f, " as {returns}"))?;
            write!(f, " {{ {} }}", Inside(&function.body))
        }
        ExprKind::MapConstructor(entries) => {
            f.write_str("map {")?;
            for (index, (key, value)) in entries.iter().enumerate() {
                write!(f, "{}{key}: {value}", if index == 0 { "" } else { ", " })?;
            }
            f.write_char('}')
        }
        ExprKind::Element(element) => element.fmt(f),
        ExprKind::Computed(node) => node.fmt(f),
        ExprKind::StringConstructor(parts) => {
            f.write_str("``[")?;
            write_content(f, parts, "`")?;
            f.write_str("]``")
        }
        ExprKind::Typeswitch(switch) => switch.fmt(f),
        ExprKind::Phrase(phrase) => write_pieces(f, &phrase.pieces),
        ExprKind::SquareArray(members) => write!(f, "[{}]", Commas(members)),
        ExprKind::CurlyArray(members) => write!(f, "array {{{}}}", Inside(members)),
        ExprKind::Lookup { base, key } => {
            base.iter().try_for_each(|base| as_base(base).fmt(f))?;
            match key {
                LookupKey::Name(name) => write!(f, "?{name}"),
                LookupKey::Integer(digits) => write!(f, "?{digits}"),
                LookupKey::Computed(key) => write!(f, "?({})", Inside(key)),
                LookupKey::All => f.write_str("?*"),
            }
        }
    }
}

fn write_string(f: &mut Formatter<'_>, value: &str) -> fmt::Result {
    match (value.contains('\''), value.contains('"')) {
        (false, _) => write!(f, "'{value}'"),
        (true, false) => write!(f, "\"{value}\""),
        (true, true) => write!(f, "'{}'", value.replace('\'', "''")),
    }
}

fn write_path(f: &mut Formatter<'_>, parts: &[Expr]) -> fmt::Result {
    let mut after_double_slash = false;
    for (index, part) in parts.iter().enumerate() {
        if index > 0 {
            f.write_char('/')?;
        }
        let is_inner = index > 0 && index + 1 < parts.len();
        after_double_slash = is_inner && !after_double_slash && is_double_slash(part);
        match &part.kind {
            _ if after_double_slash => {}
            ExprKind::Root if index == 0 => {}
            ExprKind::Filter { base, predicates }
                if index > 0 && base.kind == ExprKind::ContextItem =>
            {
                f.write_char('.')?;
                write_predicates(f, predicates)?;
            }
            _ => placed(part, Precedence::Step, Next::Harmless).fmt(f)?,
        }
    }
    Ok(())
}

fn is_double_slash(part: &Expr) -> bool {
    matches!(&part.kind, ExprKind::Step(step) if is_bare(step, Axis::DescendantOrSelf))
}

/// Whether `step` is `axis::node()`, abbreviated and with no predicate.
fn is_bare(step: &Step, axis: Axis) -> bool {
    step.axis == axis
        && step.spelling == Spelling::Abbreviated
        && step.test == NodeTest::Kind(KindTest::Node)
        && step.predicates.is_empty()
}

fn write_predicates(f: &mut Formatter<'_>, predicates: &[Expr]) -> fmt::Result {
    predicates.iter().try_for_each(|predicate| write!(f, "[{}]", Inside(predicate)))
}

fn write_clauses(f: &mut Formatter<'_>, clauses: &[Clause]) -> fmt::Result {
    let mut previous = None;
    for (index, clause) in clauses.iter().enumerate() {
        let space = if index == 0 { "" } else { " " };
        let before = previous.take();
        let (keyword, link, VariableBinding { variable, value }) = match clause {
            Clause::For(binding) => ("for", "in", binding),
            Clause::Let(binding) => ("let", ":=", binding),
            Clause::Where(condition) => {
                write!(f, " where {}", before_word(condition))?;
                continue;
            }
            Clause::Phrase(pieces) => {
                f.write_str(space)?;
                write_pieces(f, pieces)?;
                continue;
            }
        };
        previous = Some(keyword);
        if before == previous { f.write_str(", ") } else { write!(f, "{space}{keyword} ") }?;
        write!(f, "{variable} {link} {}", before_word(value))?;
    }
    Ok(())
}

fn write_call(
    f: &mut Formatter<'_>,
    function: &dyn Display,
    arguments: &[Expr],
    arrow: bool,
) -> fmt::Result {
    match arguments {
        [first, others @ ..] if arrow => {
            write!(
                f,
                "{} => {function}({})",
                placed(first, Precedence::Arrow, Next::Harmless),
                Commas(others)
            )
        }
        _ => write!(f, "{function}({})", Commas(arguments)),
    }
}

impl Display for Parameter {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "${}", self.name)?;
        self.declared.iter().try_for_each(|declared| write!(f, " as {declared}"))
    }
}

impl Display for Step {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match (self.spelling, self.axis) {
            _ if is_bare(self, Axis::Parent) => return f.write_str(".."),
            (Spelling::Abbreviated, axis) if axis == self.test.default_axis() => {}
            (Spelling::Abbreviated, Axis::Attribute) => f.write_char('@')?,
            (_, axis) => write!(f, "{axis}::")?,
        }
        self.test.fmt(f)?;
        write_predicates(f, &self.predicates)
    }
}

impl Display for Axis {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl Display for QName {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self.qualifier {
            Qualifier::None => f.write_str(&self.local),
            Qualifier::Prefix(prefix) => write!(f, "{prefix}:{}", self.local),
            Qualifier::Uri(uri) => write!(f, "Q{{{uri}}}{}", self.local),
        }
    }
}

impl Display for NodeTest {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            NodeTest::Name(NameTest::Exact(name)) => name.fmt(f),
            NodeTest::Name(NameTest::Any) => f.write_char('*'),
            NodeTest::Name(NameTest::Local(local)) => write!(f, "*:{local}"),
            NodeTest::Name(NameTest::Namespace(name)) => write!(f, "{name}*"),
            NodeTest::Kind(kind) => kind.fmt(f),
        }
    }
}

impl Display for KindTest {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let mut named = |keyword: &str,
                         name: &Option<QName>,
                         of_type: &Option<Box<QName>>,
                         mark: &str| match (name, of_type) {
            (None, None) => write!(f, "{keyword}()"),
            (Some(name), None) => write!(f, "{keyword}({name})"),
            (None, Some(of_type)) => write!(f, "{keyword}(*, {of_type}{mark})"),
            (Some(name), Some(of_type)) => write!(f, "{keyword}({name}, {of_type}{mark})"),
        };
        match self {
            KindTest::Element { name, of_type, nillable } => {
                named("element", name, of_type, if *nillable { "?" } else { "" })
            }
            KindTest::Attribute { name, of_type } => named("attribute", name, of_type, ""),
            KindTest::Node => f.write_str("node()"),
            KindTest::Text => f.write_str("text()"),
            KindTest::Comment => f.write_str("comment()"),
            KindTest::Namespace => f.write_str("namespace-node()"),
            KindTest::ProcessingInstruction(target) => {
                f.write_str("processing-instruction(")?;
                target.iter().try_for_each(|target| write_string(f, target))?;
                f.write_char(')')
            }
            KindTest::Document(None) => f.write_str("document-node()"),
            KindTest::Document(Some(element)) => write!(f, "document-node({element})"),
            KindTest::SchemaElement(name) => write!(f, "schema-element({name})"),
            KindTest::SchemaAttribute(name) => write!(f, "schema-attribute({name})"),
        }
    }
}

impl Display for SequenceType {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let SequenceType::Of(item, occurrence) = self else {
            return f.write_str("empty-sequence()");
        };
        let indicator = match occurrence {
            Occurrence::One => return item.fmt(f),
            Occurrence::Optional => '?',
            Occurrence::ZeroOrMore => '*',
            Occurrence::OneOrMore => '+',
        };
        match item {
            ItemType::Function(Some(_)) => write!(f, "({item}){indicator}"),
            _ => write!(f, "{item}{indicator}"),
        }
    }
}

impl Display for ItemType {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            ItemType::Item => f.write_str("item()"),
            ItemType::Atomic(name) => name.fmt(f),
            ItemType::Vendor(text) => f.write_str(text),
            ItemType::Node(kind) => kind.fmt(f),
            ItemType::Function(None) => f.write_str("function(*)"),
            ItemType::Function(Some(signature)) => {
                write!(f, "function({}) as {}", Commas(&signature.0), signature.1)
            }
            ItemType::Map(None) => f.write_str("map(*)"),
            ItemType::Map(Some(entry)) => write!(f, "map({}, {})", entry.0, entry.1),
            ItemType::Array(None) => f.write_str("array(*)"),
            ItemType::Array(Some(member)) => write!(f, "array({member})"),
        }
    }
}
