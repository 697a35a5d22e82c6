//! What every picture is made of: nodes and arrows, measured in pixels, with y growing downwards.

use std::ops::{Add, Mul, Sub};

use unicode_width::UnicodeWidthStr;

/// All text is in a monospaced font, so its width is known without the font.
pub const FONT_SIZE: f64 = 14.0;
pub const COLUMN_WIDTH: f64 = 0.6 * FONT_SIZE;
pub const LINE_HEIGHT: f64 = 18.0;
/// Between the two outlines of a final state.
const RING: f64 = 3.5;
const STATE_RADIUS: f64 = 17.0;
const MARGIN: f64 = 14.0;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Point {
    pub x: f64,
    pub y: f64,
}

pub fn point(x: f64, y: f64) -> Point {
    Point { x, y }
}

impl Add for Point {
    type Output = Point;
    fn add(self, other: Point) -> Point {
        point(self.x + other.x, self.y + other.y)
    }
}

impl Sub for Point {
    type Output = Point;
    fn sub(self, other: Point) -> Point {
        self + other * -1.0
    }
}

impl Mul<f64> for Point {
    type Output = Point;
    fn mul(self, factor: f64) -> Point {
        point(self.x * factor, self.y * factor)
    }
}

impl Point {
    pub fn length(self) -> f64 {
        self.x.hypot(self.y)
    }

    /// The same direction with another length.
    pub fn resized(self, length: f64) -> Point {
        self * (length / self.length().max(f64::EPSILON))
    }
}

/// The right machine's arrows are also dashed, for print and for eyes that confuse the colours.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Ink {
    #[default]
    Plain,
    /// For notes, and for guide lines, which have no head.
    Faint,
    Left,
    Right,
}

impl Ink {
    pub const ALL: [Ink; 4] = [Ink::Plain, Ink::Faint, Ink::Left, Ink::Right];
    pub const SIDES: [Ink; 2] = [Ink::Left, Ink::Right];

    pub fn hex(self) -> &'static str {
        ["20242b", "6f7782", "0b66c3", "c8440b"][self as usize]
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Shape {
    /// Text alone; with no text, the loose end of an arrow.
    #[default]
    Bare,
    /// Text that is aligned by its left end.
    Caption,
    Round,
    Square,
}

#[derive(Clone, Debug, Default)]
pub struct Node {
    pub text: String,
    pub shape: Shape,
    pub is_doubled: bool,
    pub ink: Ink,
    pub centre: Point,
}

impl Node {
    pub fn bare(text: String, ink: Ink, centre: Point) -> Self {
        Node { text, ink, centre, ..Node::default() }
    }

    pub fn state(name: String, reads_left: bool) -> Self {
        Node { text: name, shape: if reads_left { Shape::Square } else { Shape::Round }, ..Node::default() }
    }

    pub fn has_outline(&self) -> bool {
        matches!(self.shape, Shape::Round | Shape::Square)
    }

    /// From the centre to the corner of its box.
    pub fn reach(&self) -> Point {
        let text = text_reach(std::slice::from_ref(&self.text));
        let ring = if self.is_doubled { RING } else { 0.0 };
        if self.has_outline() {
            point((text.x + 8.0).max(STATE_RADIUS) + ring, STATE_RADIUS + ring)
        } else {
            text
        }
    }

    fn corner_radius(&self) -> f64 {
        if self.shape == Shape::Round { self.reach().y } else { 0.0 }
    }

    /// The reach and the corner radius of each outline, from the outside in.
    pub fn outlines(&self) -> impl Iterator<Item = (Point, f64)> {
        let insets =
            [0.0, RING].into_iter().take(usize::from(self.has_outline()) + usize::from(self.is_doubled));
        insets.map(|inset| (self.reach() - point(inset, inset), (self.corner_radius() - inset).max(0.0)))
    }

    /// Where the ray from the centre through `target` leaves the outline.
    pub fn border_towards(&self, target: Point) -> Point {
        let (reach, radius) = (self.reach(), self.corner_radius());
        let (mut inside, mut outside) = (Point::default(), (target - self.centre).resized(reach.length()));
        for _ in 0..16 {
            let middle = (inside + outside) * 0.5;
            let beyond = |offset: f64, reach: f64| (offset.abs() - reach + radius).max(0.0);
            let is_inside = beyond(middle.x, reach.x).hypot(beyond(middle.y, reach.y)) <= radius;
            *if is_inside { &mut inside } else { &mut outside } = middle;
        }
        self.centre + inside
    }
}

/// Half the width and half the height of some lines.
pub fn text_reach(lines: &[String]) -> Point {
    let columns = lines.iter().map(|line| line.width()).max().unwrap_or(0);
    point(columns as f64 * COLUMN_WIDTH, lines.len() as f64 * LINE_HEIGHT) * 0.5
}

#[derive(Clone, Debug, Default)]
pub struct Arrow {
    pub from: usize,
    pub to: usize,
    pub ink: Ink,
    pub label: Vec<String>,
    pub label_centre: Point,
    /// A start, and then two controls and an end for each cubic curve.
    pub route: Vec<Point>,
}

/// A straight route.
pub fn line(start: Point, end: Point) -> Vec<Point> {
    let third = (end - start) * (1.0 / 3.0);
    vec![start, start + third, end - third, end]
}

impl Arrow {
    /// The route up to the base of a head of this length, and the tip.
    pub fn shaft(&self, head: f64) -> (Vec<Point>, Point) {
        let (mut route, last) = (self.route.clone(), self.route.len() - 1);
        let (tip, back) = (route[last], route[last - 1] - route[last]);
        (route[last - 1], route[last]) =
            (tip + back.resized(back.length().max(head)), tip + back.resized(head));
        (route, tip)
    }

    /// Each line of the label, with its centre.
    pub fn label_lines(&self) -> impl Iterator<Item = (&String, Point)> {
        let first = self.label_centre - point(0.0, text_reach(&self.label).y - LINE_HEIGHT / 2.0);
        self.label
            .iter()
            .enumerate()
            .map(move |(row, line)| (line, first + point(0.0, row as f64 * LINE_HEIGHT)))
    }
}

/// One graph under its captions.
#[derive(Default)]
pub struct Panel {
    pub captions: Vec<(Ink, String)>,
    pub nodes: Vec<Node>,
    pub arrows: Vec<Arrow>,
}

impl Panel {
    pub fn of_caption(ink: Ink, text: String) -> Self {
        Panel { captions: vec![(ink, text)], ..Panel::default() }
    }

    pub fn add_notes(&mut self, notes: impl IntoIterator<Item = String>) {
        self.captions.extend(notes.into_iter().map(|note| (Ink::Faint, note)));
    }

    pub fn add(&mut self, node: Node) -> usize {
        self.nodes.push(node);
        self.nodes.len() - 1
    }

    /// The top left and bottom right corners.
    fn bounds(&self) -> Option<[Point; 2]> {
        let labelled = self.arrows.iter().filter(|arrow| !arrow.label.is_empty());
        (self.nodes.iter().map(|node| (node.centre, node.reach())))
            .chain(labelled.map(|arrow| (arrow.label_centre, text_reach(&arrow.label))))
            .chain(self.arrows.iter().flat_map(|arrow| &arrow.route).map(|&at| (at, Point::default())))
            .map(|(centre, reach)| [centre - reach, centre + reach])
            .reduce(|[a, b], [c, d]| [point(a.x.min(c.x), a.y.min(c.y)), point(b.x.max(d.x), b.y.max(d.y))])
    }
}

/// Panels, one below the other.
#[derive(Default)]
pub struct Sheet {
    pub size: Point,
    pub nodes: Vec<Node>,
    pub arrows: Vec<Arrow>,
}

impl Sheet {
    pub fn new(panels: Vec<Panel>) -> Self {
        let mut sheet = Sheet::default();
        for panel in panels {
            sheet.size.y += MARGIN;
            for (ink, text) in &panel.captions {
                let node = Node { text: text.clone(), shape: Shape::Caption, ink: *ink, ..Node::default() };
                let corner = sheet.claim(node.reach() * 2.0);
                sheet.nodes.push(Node { centre: corner + node.reach(), ..node });
            }
            if let Some([low, high]) = panel.bounds() {
                sheet.size.y += if panel.captions.is_empty() { 0.0 } else { MARGIN / 2.0 };
                let (shift, first) = (sheet.claim(high - low) - low, sheet.nodes.len());
                sheet
                    .nodes
                    .extend(panel.nodes.into_iter().map(|node| Node { centre: node.centre + shift, ..node }));
                sheet.arrows.extend(panel.arrows.into_iter().map(|arrow| Arrow {
                    from: first + arrow.from,
                    to: first + arrow.to,
                    label_centre: arrow.label_centre + shift,
                    route: arrow.route.iter().map(|&at| at + shift).collect(),
                    ..arrow
                }));
            }
            sheet.size.y += MARGIN;
        }
        sheet
    }

    /// Makes room at the bottom, and tells its top left corner.
    fn claim(&mut self, room: Point) -> Point {
        let corner = point(MARGIN, self.size.y);
        self.size = point(self.size.x.max(room.x + 2.0 * MARGIN), self.size.y + room.y);
        corner
    }
}
