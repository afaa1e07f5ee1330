//! A large document that is valid against the auction schema.

use fastrand::Rng;

const REGIONS: [&str; 5] = ["africa", "americas", "asia", "europe", "oceania"];
const WORDS: [&str; 8] = ["brass", "compass", "of", "the", "original", "case", "with", "lens"];

/// The same text on every run, of at least `bytes` bytes.
pub fn generate(bytes: usize) -> String {
    let mut random = Rng::with_seed(1);
    let mut regions = REGIONS.map(|_| String::new());
    let mut lists = ["categories", "catgraph", "people", "open_auctions", "closed_auctions"]
        .map(|name| (name, String::new()));
    let (mut id, mut size) = (0, 0);
    while size < bytes {
        let (description, income) = (description(&mut random, 2), random.u32(..120));
        regions[id % REGIONS.len()] += &format!(
            "<item id='i{id}'><name>item {id}</name><country>PT</country><condition>used</condition>\
             <description>{description}</description><incategory category='c{id}'/></item>\n"
        );
        let (item, seller) =
            (format!("<itemref item='i{id}'/>"), format!("<seller person='p{id}'/>"));
        let entries = [
            format!("<category id='c{id}'><name>category {id}</name></category>\n"),
            format!("<edge from='c{}' to='c{id}'/>\n", id / 2),
            format!(
                "<person id='p{id}'><name>member {id}</name><email>{id}@example.org</email>\
                 <profile income='{income}'><interest category='c{id}'/></profile></person>\n"
            ),
            format!(
                "<open_auction id='a{id}'>{item}{seller}<initial>5</initial>\
                 <ends>2024-05-09</ends></open_auction>\n"
            ),
            format!(
                "<closed_auction>{item}{seller}<buyer person='p{}'/><price>9.50</price>\
                 <date>2024-04-20</date></closed_auction>\n",
                id / 2
            ),
        ];
        lists.iter_mut().zip(entries).for_each(|((_, list), entry)| *list += &entry);
        size = regions.iter().chain(lists.iter().map(|(_, list)| list)).map(String::len).sum();
        id += 1;
    }
    let regions: String =
        REGIONS.iter().zip(regions).map(|(name, it)| element(name, &it)).collect();
    let lists: String = lists.iter().map(|(name, list)| element(name, list)).collect();
    element("site", &(element("regions", &regions) + &lists))
}

fn description(random: &mut Rng, depth: u32) -> String {
    let words: Vec<&str> = (0..40).map(|_| WORDS[random.usize(..WORDS.len())]).collect();
    let para = element("para", &(words.join(" ") + "<emph><keyword>rare</keyword></emph>"));
    if depth == 0 || random.bool() {
        return para;
    }
    para + &element("list", &element("entry", &description(random, depth - 1)))
}

fn element(name: &str, content: &str) -> String {
    format!("<{name}>{content}</{name}>")
}
