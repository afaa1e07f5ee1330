//! What an evaluation knows besides the expression and its focus.

use super::{Count, Locals, Paths, SetId, Site, Type};
use crate::schema::NodeId;
use crate::source::{Name, Span};

/// Content with more literal elements than this is a table.
const LONGEST_LISTED_CONTENT: usize = 24;

/// What an evaluation is for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Pass {
    /// For all contexts at once. It records facts, and passes contexts on to what it calls.
    #[default]
    Check,
    /// The same in a branch that is never taken, whose calls reach only what nothing else does.
    CheckUntaken,
    /// For some of the contexts, to learn what is constructed for them.
    Build,
}

#[derive(Default)]
pub struct State {
    pub variables: Locals<Type>,
    pub pass: Pass,
    /// The node that is being processed on its own, which tells the nodes that it yields from others.
    pub origin: Option<NodeId>,
    /// Tells apart what one constructor makes in different modes.
    pub stage: u32,
    /// The constructor of the long literal table that is being built. Its rows share their nodes.
    pub table: Option<Span>,
    /// How many XQuery constructors are open around the expression.
    pub(super) open_constructors: u32,
}

impl State {
    pub fn site(&self, span: Span) -> Site {
        Site { span, origin: self.origin, stage: self.stage }
    }

    /// A constructor that spells out its name makes one node, whatever it runs on.
    pub fn literal_site(&self, span: Span) -> Site {
        Site { span: self.table.unwrap_or(span), origin: None, stage: self.stage }
    }

    /// To be called before content of so many parts is built. Gives the table to return to after it.
    pub fn enter_content(&mut self, span: Span, parts: usize) -> Option<Span> {
        let table = self.table.or((parts > LONGEST_LISTED_CONTENT).then_some(span));
        std::mem::replace(&mut self.table, table)
    }

    /// The order of a sequence matters only where it may become the content of a node.
    pub(super) fn follows_order(&self) -> bool {
        self.pass == Pass::Build || self.open_constructors > 0
    }
}

/// What only the program around an expression knows.
pub trait Environment {
    /// `None` if the program has no such global variable.
    fn global(&mut self, paths: &mut Paths, name: Name) -> Option<Type>;
    /// `None` if the program has no such function.
    fn call(
        &mut self,
        paths: &mut Paths,
        state: &State,
        name: Name,
        arguments: &[Type],
        is_discarded: bool,
    ) -> Option<Type>;
    /// Whether the program has such a function, and it may construct nodes.
    fn may_construct(&mut self, name: Name, arity: usize) -> bool;
    /// The nodes of `trees` that a key finds; with no name, any key.
    fn key(&mut self, paths: &mut Paths, state: &State, name: Option<Name>, trees: Type) -> Type;
    fn accumulator(
        &mut self,
        paths: &mut Paths,
        state: &State,
        name: Option<Name>,
        trees: Type,
    ) -> Type;
    /// What the stylesheet at `location` makes of `source`, if that is followed.
    fn transform(
        &mut self,
        paths: &mut Paths,
        state: &State,
        location: &str,
        source: Type,
    ) -> Option<Type>;
}

/// Loops and branches, as expressions and instructions both have them.
pub trait Control<'s>: Sized {
    fn parts(&mut self) -> (&mut Paths<'s>, &mut State);

    /// Runs `body` with variables of its own.
    fn scoped(&mut self, body: impl FnOnce(&mut Self) -> Type) -> Type {
        let outer = self.parts().1.variables.len();
        let value = body(self);
        self.parts().1.variables.truncate(outer);
        value
    }

    /// Checks code that cannot run. What it yields is empty at run time.
    fn untaken(&mut self, body: impl FnOnce(&mut Self) -> Type) -> Type {
        let state = self.parts().1;
        if state.pass == Pass::Build {
            return Type::NEVER;
        }
        let outer = std::mem::replace(&mut state.pass, Pass::CheckUntaken);
        let value = body(self);
        self.parts().1.pass = outer;
        value.after_dead_step()
    }

    /// The results of `body` for all of `items`. It is told whether its result is discarded.
    ///
    /// Where it `may_construct`, it runs for each node on its own, so that the copy of a node gets
    /// the content of that node and not of all.
    fn for_each(
        &mut self,
        items: Type,
        is_discarded: bool,
        may_construct: bool,
        body: &mut dyn FnMut(&mut Self, Type, bool) -> Type,
    ) -> Type {
        let (paths, state) = self.parts();
        let has_several = items.pending.is_some() || paths.members(items.nodes).nth(1).is_some();
        if is_discarded || !may_construct || !has_several || !paths.may_build() || !items.exists() {
            if state.pass == Pass::Build && !items.exists() {
                return Type::EMPTY;
            }
            let mut each = body(self, items.item(), is_discarded);
            each.is_after_dead_step |= !items.exists();
            let count = items.count.times(each.count);
            return if items.count.contains(Count::MANY) {
                each.with_count(count)
            } else {
                Type { count, ..each }
            };
        }
        let (items, outer) = (paths.with_documents(items), (state.pass, state.origin));
        if outer.0 != Pass::Build {
            body(self, items.item(), true);
        }
        self.parts().1.pass = Pass::Build;
        let nodes: Vec<NodeId> = self.parts().0.members(items.nodes).collect();
        let mut results = Vec::with_capacity(nodes.len());
        for node in nodes {
            let (paths, state) = self.parts();
            state.origin = Some(paths.origin_of(node));
            let item = paths.one_node(items, node);
            results.push((node, body(self, item, false)));
        }
        let mut result = self.parts().0.mapped(items, &results);
        let others = items.without_nodes();
        if others.is_live() {
            self.parts().1.origin = None;
            let more = body(self, others.item(), false);
            result = self.parts().0.join_types(result, more).with_count(Count::ANY);
        }
        let state = self.parts().1;
        (state.pass, state.origin) = outer;
        result.as_guess(items.guessed)
    }
}

impl Paths<'_> {
    /// The origin of the value's node, if it can be only one.
    pub fn only_origin(&self, value: Type) -> Option<NodeId> {
        let mut nodes = self.members(value.nodes);
        nodes.next().filter(|_| nodes.next().is_none()).map(|node| self.origin_of(node))
    }

    /// The item of `items` that is this node.
    pub fn one_node(&mut self, items: Type, node: NodeId) -> Type {
        let only: SetId = self.set_of([node]);
        Type::node(self.restrict(items.nodes, only)).as_guess(items.guessed)
    }
}
