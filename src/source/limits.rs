//! Bounds on input, far above real use, so that no file can exhaust time, memory or the stack.

#[derive(Clone, Copy, Debug)]
pub struct Limit {
    name: &'static str,
    pub max: usize,
    unit: &'static str,
}

impl Limit {
    /// The error message, if `amount` is too much.
    pub fn check(self, amount: usize) -> Result<(), String> {
        if amount <= self.max { Ok(()) } else { Err(self.exceeded()) }
    }

    pub fn exceeded(self) -> String {
        format!("the limit on {} ({} {}) is exceeded", self.name, self.max, self.unit)
    }
}

/// Also keeps every offset into decoded text within 32 bits.
pub const FILE_SIZE: Limit = Limit { name: "file size", max: 32 << 20, unit: "bytes" };
pub const ELEMENT_NESTING: Limit = Limit { name: "element nesting", max: 1000, unit: "levels" };
pub const ELEMENTS: Limit = Limit { name: "elements", max: 1_000_000, unit: "in one document" };
pub const NAMESPACES: Limit = Limit { name: "namespaces in scope", max: 1000, unit: "prefixes" };
/// Summed over the elements of a document that declare a namespace, since each keeps its own list.
pub const NAMESPACE_BINDINGS: Limit =
    Limit { name: "namespace bindings", max: 8_000_000, unit: "in one document" };
/// For one document and its DTD; attribute defaults count too.
pub const ENTITY_EXPANSION: Limit =
    Limit { name: "entity expansion", max: 32 << 20, unit: "bytes" };
pub const ENTITY_DEPTH: Limit = Limit { name: "entity depth", max: 64, unit: "levels" };
pub const CONTENT_MODEL_NESTING: Limit =
    Limit { name: "content model nesting", max: 200, unit: "levels" };
/// Bounds the recursion of every pass over instructions.
pub const INSTRUCTION_NESTING: Limit =
    Limit { name: "instruction nesting", max: 200, unit: "levels" };
/// In Schematron and RELAX NG. Other modules are read in waves, and need no limit.
pub const INCLUDE_DEPTH: Limit = Limit { name: "include depth", max: 100, unit: "levels" };
pub const SCHEMATRON_EXPANSION: Limit =
    Limit { name: "Schematron expansion", max: 64 << 20, unit: "bytes" };
pub const CATALOG_DEPTH: Limit = Limit { name: "catalog depth", max: 64, unit: "levels" };
/// Generated Schematron reaches 7 MiB. A syntax tree takes up to 70 times the size of its text.
pub const EXPRESSION_TEXT: Limit =
    Limit { name: "expression text", max: 16 << 20, unit: "bytes in one module" };
pub const OPEN_CALLS: Limit = Limit { name: "open calls", max: 2_000_000, unit: "in one view" };
pub const UPDATE_SIZE: Limit = Limit { name: "update size", max: 32 << 20, unit: "bytes" };
/// One tag or DOCTYPE, which are all of a sample that is held in memory at once.
pub const SAMPLE_MARKUP: Limit = Limit { name: "markup size", max: 32 << 20, unit: "bytes" };
pub const SAMPLE_NAMES: Limit = Limit { name: "distinct names", max: 20_000, unit: "in samples" };
pub const SAMPLE_PAIRS: Limit =
    Limit { name: "pairs of parent and child", max: 1_000_000, unit: "in samples" };
pub const PARTIAL_PATHS: Limit = Limit { name: "paths", max: 8, unit: "in one pattern" };
pub const PARTIAL_DIMENSIONS: Limit = Limit { name: "dimensions", max: 32, unit: "in one pattern" };
pub const DIMENSION_TREES: Limit =
    Limit { name: "dimension trees", max: 10_000, unit: "for one pattern" };
pub const PARTIAL_SEARCH: Limit = Limit { name: "pattern search", max: 10_000_000, unit: "steps" };
