//! Figures that travel with a table, for the editor to plot.

use glam::{Vec2, Vec3};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Series {
    pub name: String,
    pub color: Vec3,
    pub points: Vec<Vec2>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Chart {
    pub title: String,
    pub x_label: String,
    /// A place along x to draw attention to.
    pub marker: Option<f32>,
    pub series: Vec<Series>,
}
