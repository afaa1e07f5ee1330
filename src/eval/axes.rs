//! The thirteen axes, on layers.

use super::paths::{LayerOperation, Origin, Relation};
use super::tree_queries::Query;
use super::{Filter, LayerId, Paths, SetId};
use crate::schema::{Direction, NodeId, NodeKind};
use crate::syntax::Axis;

impl Paths<'_> {
    /// Every node that the step can select from `from`, wildcard nodes included.
    pub fn step(&mut self, from: LayerId, axis: Axis, filter: Filter) -> LayerId {
        if from.is_empty() {
            return from;
        }
        if self.has_constructed(self.nodes(from)) {
            let along = self.along(from, axis);
            let passing = self.passing_among(self.nodes(along), filter);
            return self.restrict(along, passing);
        }
        if let Some(&known) = self.steps.get(&(from, axis, filter)) {
            return known;
        }
        let (along, passing) = (self.along(from, axis), self.passing(filter));
        let reached = self.restrict(along, passing);
        self.steps.insert((from, axis, filter), reached);
        reached
    }

    pub fn along(&mut self, from: LayerId, axis: Axis) -> LayerId {
        if from.is_empty() || axis == Axis::Itself {
            return from;
        }
        self.remembered(LayerOperation::Along(from, axis), |this| this.follow(from, axis))
    }

    fn follow(&mut self, from: LayerId, axis: Axis) -> LayerId {
        let nodes = self.nodes(from);
        match axis {
            Axis::Itself => from,
            Axis::Child => self.below(Relation::Children, nodes, from),
            Axis::Attribute => self.below(Relation::Attributes, nodes, from),
            Axis::Namespace => {
                let owners = self.step(from, Axis::Itself, Filter::Kind(NodeKind::Element));
                let namespace = self.namespaces_of(self.nodes(owners));
                self.layer(namespace, Origin::ChildOf(owners))
            }
            Axis::Descendant => {
                let parents = self.along(from, Axis::DescendantOrSelf);
                self.below(Relation::Descendants, nodes, parents)
            }
            Axis::DescendantOrSelf => {
                let all = self.with_descendants(nodes);
                self.layer(all, Origin::Within(from))
            }
            Axis::Parent => self.parents(from),
            Axis::Ancestor => self.ancestors(from),
            Axis::AncestorOrSelf => {
                let ancestors = self.along(from, Axis::Ancestor);
                self.join(from, ancestors)
            }
            Axis::FollowingSibling => self.siblings(from, Direction::Following),
            Axis::PrecedingSibling => self.siblings(from, Direction::Preceding),
            Axis::Preceding => self.beyond(from, Axis::PrecedingSibling),
            Axis::Following => {
                // An element's content follows its attributes and namespaces.
                let attributes = self.step(from, Axis::Itself, Filter::Kind(NodeKind::Attribute));
                let namespaces = self.step(from, Axis::Itself, Filter::Kind(NodeKind::Namespace));
                let attached = self.join(attributes, namespaces);
                let owners = self.along(attached, Axis::Parent);
                let content = self.along(owners, Axis::Descendant);
                let beyond = self.beyond(from, Axis::FollowingSibling);
                self.join(content, beyond)
            }
        }
    }

    fn below(&mut self, relation: Relation, of: SetId, parents: LayerId) -> LayerId {
        let nodes = self.related(relation, of);
        self.layer(nodes, Origin::ChildOf(parents))
    }

    fn namespaces_of(&mut self, owners: SetId) -> SetId {
        let (input, constructed) = self.split(owners);
        let each = [(input, NodeId::NAMESPACE), (constructed, self.trees.copy(NodeId::NAMESPACE))];
        self.set_of(each.into_iter().filter(|it| it.0 != SetId::EMPTY).map(|it| it.1))
    }

    pub(super) fn with_descendants(&mut self, nodes: SetId) -> SetId {
        let descendants = self.related(Relation::Descendants, nodes);
        self.union(nodes, descendants)
    }

    /// Declarations that no allowed root reaches stand above only those that none reaches either.
    fn upward(&mut self, nodes: SetId, relation: Relation) -> SetId {
        let above = self.related(relation, nodes);
        let reachable = self.intersection(above, self.reachable);
        match self.difference(nodes, self.reachable) {
            SetId::EMPTY => reachable,
            stray => {
                let above_stray = self.related(relation, stray);
                self.union(reachable, above_stray)
            }
        }
    }

    fn parents(&mut self, of: LayerId) -> LayerId {
        let nodes = self.nodes(of);
        match self.origin(of) {
            Origin::Anywhere => {
                let parents = self.upward(nodes, Relation::Parents);
                self.anywhere(parents)
            }
            Origin::ChildOf(above) => {
                let parents = self.related(Relation::Parents, nodes);
                self.restrict(above, parents)
            }
            Origin::Within(top) => {
                let inside = self.inside(top, Relation::Parents, nodes);
                let at_top = self.restrict(top, nodes);
                let outside = self.along(at_top, Axis::Parent);
                // Joining `inside` itself would ask for its parents, and so on without end.
                let (all, top) =
                    (self.union(self.nodes(inside), self.nodes(outside)), self.join(top, outside));
                self.layer(all, Origin::Within(top))
            }
        }
    }

    fn ancestors(&mut self, of: LayerId) -> LayerId {
        let nodes = self.nodes(of);
        match self.origin(of) {
            Origin::Anywhere => {
                let ancestors = self.upward(nodes, Relation::Ancestors);
                self.anywhere(ancestors)
            }
            Origin::ChildOf(_) => {
                let parents = self.along(of, Axis::Parent);
                self.along(parents, Axis::AncestorOrSelf)
            }
            Origin::Within(top) => {
                let inside = self.inside(top, Relation::Ancestors, nodes);
                let on_the_way = self.union(nodes, self.nodes(inside));
                let at_top = self.restrict(top, on_the_way);
                let outside = self.along(at_top, Axis::Ancestor);
                self.join(inside, outside)
            }
        }
    }

    fn inside(&mut self, top: LayerId, relation: Relation, of: SetId) -> LayerId {
        let (all, nodes) = (self.along(top, Axis::DescendantOrSelf), self.related(relation, of));
        self.restrict(all, nodes)
    }

    fn siblings(&mut self, of: LayerId, direction: Direction) -> LayerId {
        let parents = self.along(of, Axis::Parent);
        let (above, constructed) = self.split(self.nodes(parents));
        let nodes = self.nodes(of);
        let mut siblings =
            self.intern(self.schema.siblings(self.set(above), self.set(nodes), direction));
        if constructed != SetId::EMPTY {
            let in_trees = self.ask(Query::Siblings { parents: constructed, of: nodes, direction });
            siblings = self.union(siblings, in_trees);
        }
        self.layer(siblings, Origin::ChildOf(parents))
    }

    fn beyond(&mut self, from: LayerId, sideways: Axis) -> LayerId {
        let line = self.along(from, Axis::AncestorOrSelf);
        let siblings = self.along(line, sideways);
        self.along(siblings, Axis::DescendantOrSelf)
    }

    /// The nodes from which `axis` can lead into `target`, or `None` where that rules out little.
    pub fn sources(&mut self, axis: Axis, target: SetId) -> Option<SetId> {
        match axis {
            Axis::Itself => Some(target),
            Axis::Child | Axis::Attribute => Some(self.related(Relation::Parents, target)),
            Axis::Descendant => Some(self.related(Relation::Ancestors, target)),
            Axis::DescendantOrSelf => {
                let ancestors = self.related(Relation::Ancestors, target);
                Some(self.union(target, ancestors))
            }
            Axis::Parent => {
                let children = self.related(Relation::Children, target);
                let attributes = self.related(Relation::Attributes, target);
                let namespaces = self.namespaces_of(target);
                let attached = self.union(attributes, namespaces);
                Some(self.union(children, attached))
            }
            _ => None,
        }
    }
}
