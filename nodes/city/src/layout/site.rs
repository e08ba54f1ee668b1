//! The ground that may be built on, and its division into blocks and districts.

use glam::{IVec2, Vec2};
use image::RgbaImage;

/// An upright rectangle.
#[derive(Clone, Copy, Debug)]
pub struct Plot {
    pub centre: Vec2,
    pub size: Vec2,
}

impl Plot {
    /// The clear width between two along whichever axis has more. It is negative if they overlap.
    pub fn gap(self, other: Self) -> f32 {
        ((self.centre - other.centre).abs() - (self.size + other.size) / 2.0).max_element()
    }

    pub fn contains(self, other: Self) -> bool {
        ((self.centre - other.centre).abs() + other.size / 2.0).cmple(self.size / 2.0 + 1e-3).all()
    }
}

/// Counts the dark pixels of any rectangle at once.
pub struct Mask {
    size: IVec2,
    dark_before: Vec<u32>,
}

impl Mask {
    pub fn new(image: &RgbaImage) -> Self {
        let (width, height) = (image.width() as usize + 1, image.height() as usize + 1);
        let mut sums = vec![0; width * height];
        for (x, y, pixel) in image.enumerate_pixels() {
            let ([red, green, blue, alpha], at) = (pixel.0.map(u32::from), x as usize + 1 + (y as usize + 1) * width);
            sums[at] = u32::from((red + green + blue) * alpha < 3 * 255 * 128) + sums[at - 1] + sums[at - width]
                - sums[at - width - 1];
        }
        Self { size: IVec2::new(width as i32, height as i32) - 1, dark_before: sums }
    }

    /// From one corner to another, as shares of the image.
    fn is_bright(&self, low: Vec2, high: Vec2) -> bool {
        let [low, high] = [(low * self.size.as_vec2()).floor(), (high * self.size.as_vec2()).ceil()]
            .map(|at| at.as_ivec2().clamp(IVec2::ZERO, self.size));
        let sum = |x: i32, y: i32| self.dark_before[x as usize + y as usize * (self.size.x as usize + 1)];
        sum(high.x, high.y) + sum(low.x, low.y) == sum(low.x, high.y) + sum(high.x, low.y)
    }
}

pub struct Site {
    pub bounds: Option<Plot>,
    pub mask: Option<Mask>,
    pub landmarks: Vec<Plot>,
    /// The least gap between buildings, between blocks and between districts.
    pub road: f32,
    pub street: f32,
    pub avenue: f32,
    /// Blocks to a side of a district.
    pub district: i32,
}

impl Site {
    pub fn holds(&self, plot: Plot) -> bool {
        self.bounds.is_none_or(|bounds| {
            let [low, high] =
                [-0.5, 0.5].map(|side| (plot.centre + plot.size * side - bounds.centre) / bounds.size + 0.5);
            bounds.contains(plot) && self.mask.as_ref().is_none_or(|mask| mask.is_bright(low, high))
        })
    }

    pub fn allows(&self, plot: Plot) -> bool {
        self.holds(plot) && self.landmarks.iter().all(|landmark| landmark.gap(plot) >= self.road)
    }

    /// The width of the way before the block with this index, of `count` in a line.
    pub fn way_before(&self, index: i32, count: i32) -> f32 {
        // Districts are counted from the middle, so that the two ends are alike.
        let is_avenue = count > self.district
            && (1..count).contains(&index)
            && (index - count % self.district / 2).rem_euclid(self.district) == 0;
        if is_avenue { self.avenue } else { self.street }
    }

    /// The middles of `count` blocks in a line, from the middle of them all, and their whole length.
    pub fn line(&self, count: i32, side: f32) -> (Vec<f32>, f32) {
        let mut end = 0.0;
        let mut middles = Vec::new();
        for index in 0..count {
            end += side + if index > 0 { self.way_before(index, count) } else { 0.0 };
            middles.push(end - side / 2.0);
        }
        (middles.into_iter().map(|middle| middle - end / 2.0).collect(), end)
    }

    /// How many blocks of about `side` fill `length`, and their exact side.
    pub fn divide(&self, length: f32, side: f32) -> (i32, f32) {
        let exact = |count: i32| (length - self.line(count, 0.0).1) / count as f32;
        let most = (((length + self.street) / (side * 0.8 + self.street)) as i32).max(1);
        let count = (1..=most).rev().find(|count| exact(*count) >= side * 0.8).unwrap_or(1);
        (count, exact(count))
    }
}
