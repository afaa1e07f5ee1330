//! A pattern as a three-valued, non-recursive datalog program: the paper's Algorithm 2, with disjunction and joins.

use std::collections::BTreeSet;

use super::program::{ROOT, can_be_brought};
use crate::axml::{Condition, Edge, Label, Pattern, PatternId};

const LEGEND: &str = "\
% A body has the least truth of its parts, and a fact the greatest of its rules: 1, 1/2 or 0.
% Given: root(N), par(Parent, N), anc(Ancestor, N), element(N), label(N, Name), text(N, Value),
% fun(N) for an open call, and value(V) for each text and for the unknown \"?\".
";

type Columns = BTreeSet<usize>;

pub fn to_datalog(pattern: &Pattern) -> String {
    let mut writer = Writer { pattern, rules: Vec::new(), choices: 0 };
    writer.rules.push("reach0(N) :- root(N).".to_owned());
    let columns = writer.step(ROOT);
    let answer = writer.variables(&columns).join(", ");
    let goal = writer.atom("match0", "N", &columns);
    format!("{LEGEND}q({answer}) :- {goal}.\n{}\n", writer.rules.join("\n"))
}

struct Writer<'p> {
    pattern: &'p Pattern,
    rules: Vec<String>,
    choices: usize,
}

impl Writer<'_> {
    /// Writes the bottom-up rules of a step, after all those below it, and gives its variables.
    fn step(&mut self, id: PatternId) -> Columns {
        let node = self.pattern.node(id);
        let reach = format!("reach{}(N)", id.0);
        let mut body = vec![reach.clone()];
        let mut columns = self.condition(id, &node.condition, &mut body);
        if let Label::Variable(variable) = node.label {
            columns.extend(self.pattern.variables.iter().position(|it| *it == variable));
            body.extend(self.variables(&columns).iter().map(|it| format!("text(N, {it})")));
        }
        let head = self.atom(&format!("match{}", id.0), "N", &columns);
        self.rule(&head, body, &Columns::new());
        if id != ROOT && can_be_brought(self.pattern, id) {
            self.rule(&head, vec![reach, "fun(N)".to_owned()], &columns);
        }
        columns
    }

    /// Adds the condition to `body`, which so far holds the reach of `owner` and the earlier branches.
    fn condition(
        &mut self,
        owner: PatternId,
        condition: &Condition,
        body: &mut Vec<String>,
    ) -> Columns {
        match condition {
            Condition::Branch(id) => {
                let edge = if self.pattern.node(*id).edge == Edge::Child { "par" } else { "anc" };
                let below = format!("N{}", id.0);
                let edge = format!("{edge}(N, {below})");
                self.reach(*id, &below, &edge, body);
                let columns = self.step(*id);
                body.extend([edge, self.atom(&format!("match{}", id.0), &below, &columns)]);
                columns
            }
            Condition::All(parts) => {
                parts.iter().flat_map(|it| self.condition(owner, it, body)).collect()
            }
            Condition::Any(parts) => {
                self.choices += 1;
                let name = format!("either{}", self.choices);
                let mut alternatives = Vec::new();
                for part in parts {
                    let mut body = vec![format!("reach{}(N)", owner.0)];
                    alternatives.push((self.condition(owner, part, &mut body), body));
                }
                let columns = alternatives.iter().flat_map(|it| &it.0).copied().collect();
                let head = self.atom(&name, "N", &columns);
                for (bound, body) in alternatives {
                    self.rule(&head, body, &(&columns - &bound));
                }
                body.push(head);
                columns
            }
        }
    }

    /// The top-down rules: a branch is tried only where the branch before it can match.
    fn reach(&mut self, id: PatternId, node: &str, edge: &str, elders: &[String]) {
        let mut body: Vec<_> = elders.iter().take(1).cloned().collect();
        match elders {
            [_, .., edge, elder] if elder.starts_with("match") => {
                body.extend([edge.clone(), format!("({elder} >= 1/2)")]);
            }
            [_, .., elder] => body.push(format!("({elder} >= 1/2)")),
            _ => {}
        }
        body.push(edge.to_owned());
        let quoted = |text: &str| serde_json::Value::from(text).to_string();
        let test = match &self.pattern.node(id).label {
            Label::Element(name) => format!("label({node}, {})", quoted(&name.to_string())),
            Label::Root | Label::AnyElement => format!("element({node})"),
            Label::Value(value) => format!("text({node}, {})", quoted(value)),
            Label::Variable(_) => format!("text({node}, _)"),
        };
        for test in [test, format!("fun({node}), 1/2")] {
            self.rules.push(format!("reach{}({node}) :- {}, {test}.", id.0, body.join(", ")));
        }
    }

    /// The `free` variables take any value.
    fn rule(&mut self, head: &str, mut body: Vec<String>, free: &Columns) {
        body.extend(self.variables(free).iter().map(|it| format!("value({it})")));
        self.rules.push(format!("{head} :- {}.", body.join(", ")));
    }

    fn atom(&self, name: &str, node: &str, columns: &Columns) -> String {
        let arguments = [vec![node.to_owned()], self.variables(columns)].concat();
        format!("{name}({})", arguments.join(", "))
    }

    fn variables(&self, columns: &Columns) -> Vec<String> {
        columns.iter().map(|&it| format!("V_{}", self.pattern.variables[it])).collect()
    }
}
