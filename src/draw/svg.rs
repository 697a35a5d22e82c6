//! Writes SVG. It has no ids and no style sheet, so any number of pictures can share a page.

use itertools::Itertools;

use super::scene::{Arrow, FONT_SIZE, Ink, Node, Point, Shape, Sheet, point};

const HEAD_LENGTH: f64 = 8.0;
const FONTS: &str = "'DejaVu Sans Mono', Menlo, Consolas, monospace";

/// For XML and HTML, outside attributes.
pub fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

/// The picture brings its own white ground, to be legible on a dark page.
pub fn write(sheet: &Sheet) -> String {
    let [width, height] = [sheet.size.x, sheet.size.y].map(f64::ceil);
    let labels = sheet
        .arrows
        .iter()
        .flat_map(|arrow| arrow.label_lines().map(|(line, at)| text(line, at, arrow.ink, "")));
    let body: String =
        sheet.arrows.iter().map(arrow).chain(sheet.nodes.iter().map(node)).chain(labels).collect();
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\" \
         font-family=\"{FONTS}\" font-size=\"{FONT_SIZE}\" text-anchor=\"middle\" stroke-width=\"1.3\">\n\
         <rect width=\"{width}\" height=\"{height}\" rx=\"6\" fill=\"#fff\"/>\n{body}</svg>\n"
    )
}

fn pairs(points: &[Point]) -> String {
    points.iter().map(|at| format!("{:.1},{:.1}", at.x, at.y)).join(" ")
}

fn text(text: &str, centre: Point, ink: Ink, attributes: &str) -> String {
    let (x, baseline) = (centre.x, centre.y + 0.35 * FONT_SIZE);
    format!(
        "<text x=\"{x:.1}\" y=\"{baseline:.1}\" fill=\"#{}\"{attributes}>{}</text>\n",
        ink.hex(),
        escaped(text)
    )
}

fn node(node: &Node) -> String {
    let outline = |(reach, radius): (Point, f64)| {
        let (Point { x, y }, size) = (node.centre - reach, reach * 2.0);
        format!(
            "<rect x=\"{x:.1}\" y=\"{y:.1}\" width=\"{:.1}\" height=\"{:.1}\" rx=\"{radius:.1}\" fill=\"#f3f5f8\" stroke=\"#{}\"/>\n",
            size.x,
            size.y,
            node.ink.hex()
        )
    };
    let outlines: String = node.outlines().map(outline).collect();
    match node.shape {
        _ if node.text.is_empty() => outlines,
        Shape::Caption => {
            text(&node.text, node.centre - point(node.reach().x, 0.0), node.ink, " text-anchor=\"start\"")
        }
        _ => outlines + &text(&node.text, node.centre, node.ink, ""),
    }
}

fn arrow(arrow: &Arrow) -> String {
    let line = |route: &[Point], style: &str| {
        let (start, curves) = (pairs(&route[..1]), pairs(&route[1..]));
        format!("<path d=\"M{start} C{curves}\" fill=\"none\" stroke=\"#{}\"{style}/>\n", arrow.ink.hex())
    };
    if arrow.ink == Ink::Faint {
        return line(&arrow.route, " opacity=\"0.25\"");
    }
    let (shaft, tip) = arrow.shaft(HEAD_LENGTH);
    let base = shaft[shaft.len() - 1];
    let across = point(tip.y - base.y, base.x - tip.x) * 0.4;
    let head = pairs(&[tip, base + across, base - across]);
    line(&shaft, if arrow.ink == Ink::Right { " stroke-dasharray=\"5 3\"" } else { "" })
        + &format!("<polygon points=\"{head}\" fill=\"#{}\"/>\n", arrow.ink.hex())
}
