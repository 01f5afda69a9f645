//! Cuts the elements of a closed curve at the planes and at the ends of its patches.

use super::layout::{Trim, on_patch};
use super::slice::turning_point;
use crate::geometry::chart::Chart;
use crate::geometry::rules::Parameter;
use crate::geometry::shapes::sizing::{Sizing, attractor};
use crate::geometry::space::{Vec3, spaced};
use crate::geometry::surface::Surface;

/// A part of an element below this share joins its neighbour, if they meet smoothly. One below the second is dropped.
const SHORT: [f64; 2] = [0.3, 1e-4];
/// The elements at the end of a patch, over the shorter of the usual edge and the patch itself.
const AT_A_BORDER: f64 = 0.15;

struct Piece {
    chart: Chart,
    /// None behind a plane.
    patch: Option<usize>,
    /// The piece's share of the element from which it was cut.
    share: f64,
}

impl Piece {
    fn at(&self, share: f64) -> (Vec3, Vec3) {
        self.chart.at(Parameter::new(share, 0.0))
    }
}

/// `discretise` gives the whole curve.
pub fn trimmed_curve(trim: &Trim, sizing: &Sizing, discretise: &dyn Fn(&Sizing) -> Surface) -> Surface {
    let mut whole = discretise(sizing);
    let first = pieces(trim, &whole);
    let following = first.iter().zip(first.iter().cycle().skip(1));
    let ends: Vec<(Vec3, Vec3)> = following
        .filter(|(a, b)| a.patch.zip(b.patch).is_some_and(|(a, b)| a != b))
        .map(|(piece, _)| piece.at(1.0))
        .collect();
    if !ends.is_empty() && sizing.turn.is_finite() {
        let at_end = |&(point, normal): &(Vec3, Vec3)| {
            let gaps = ends.iter().map(|other| (other.0 - point).norm()).filter(|&gap| gap > 0.0);
            let edge = gaps.map(|gap| 2.0 * sizing.turn * gap).fold(sizing.edge.min(whole.longest_edge()), f64::min);
            attractor(point, normal.normalize(), AT_A_BORDER * edge)
        };
        let attractors = sizing.attractors.iter().copied().chain(ends.iter().map(at_end)).collect();
        whole = discretise(&Sizing { attractors, ..*sizing });
    }
    let kept =
        joined(pieces(trim, &whole)).into_iter().filter_map(|piece| Some((piece.chart, on_patch(0, piece.patch?))));
    let mut kept: Vec<(Chart, u32)> = kept.collect();
    close_gaps(&mut kept, trim);
    Surface { is_remeshed: whole.is_remeshed, deviation: whole.deviation, ..Surface::of_chains(kept, whole.order) }
}

fn pieces(trim: &Trim, whole: &Surface) -> Vec<Piece> {
    let patch_at = |point: Vec3| {
        let is_kept =
            trim.cuts.all.iter().zip(&trim.lifts).all(|(plane, lift)| plane.height(point) > lift + trim.tolerance);
        let covers = |patch: &usize| trim.patches[patch - 1].level(point).is_some_and(|level| level > 0.0);
        is_kept.then(|| (1..=trim.patches.len()).rev().find(covers).unwrap_or(0))
    };
    // So many places on the whole curve are looked at, to find a small patch.
    let (samples, mut all) = (20_000usize.div_ceil(whole.elements.len()).max(4), Vec::new());
    for chart in whole.elements.iter().map(|element| &element.chart) {
        let patch = |share: f64| match trim.mouth().filter(|_| trim.is_flush(chart.ends())) {
            None if trim.hides(chart.ends()) => None,
            mouth => mouth.or_else(|| patch_at(chart.at(Parameter::new(share, 0.0)).0)),
        };
        let (mut start, mut last) = (0.0, SHORT[1]);
        for next in spaced(SHORT[1], 1.0 - SHORT[1], samples).skip(1) {
            if patch(next) != patch(last) {
                let stop =
                    last + (next - last) * turning_point(|share| patch(last + share * (next - last)) != patch(last));
                all.push(Piece { chart: chart.part([start, stop]), patch: patch(last), share: stop - start });
                start = stop;
            }
            last = next;
        }
        let rest = if start == 0.0 { chart.clone() } else { chart.part([start, 1.0]) };
        all.push(Piece { chart: rest, patch: patch(last), share: 1.0 - start });
    }
    all
}

fn joined(pieces: Vec<Piece>) -> Vec<Piece> {
    let mut all: Vec<Piece> = Vec::new();
    for piece in pieces {
        let fits = |last: &mut Piece| {
            let is_smooth = last.at(1.0).1.angle(&piece.at(0.0).1) < 0.02;
            last.patch == piece.patch && last.share.min(piece.share) < SHORT[0] && is_smooth
        };
        let Some(last) = all.pop_if(fits) else {
            all.push(piece);
            continue;
        };
        let [a, b] = [&last, &piece].map(|own| own.at(0.5).1.norm());
        let middle = if a > b { last.at(0.5 * (a + b) / a) } else { piece.at(0.5 * (b - a) / b) };
        let chart = Chart::Bow([last.at(0.0).0, piece.at(1.0).0, middle.0]);
        all.push(Piece { chart, patch: piece.patch, share: last.share + piece.share });
    }
    all
}

/// Puts each loose end on the nearest plane.
fn close_gaps(kept: &mut [(Chart, u32)], trim: &Trim) {
    let ends: Vec<[Vec3; 2]> = kept.iter().map(|(chart, _)| chart.ends()).collect();
    for (index, (chart, _)) in kept.iter_mut().enumerate() {
        let beside = [ends[(index + ends.len() - 1) % ends.len()][1], ends[(index + 1) % ends.len()][0]];
        let [from, to] = [0, 1].map(|side| {
            let (end, is_loose) = (ends[index][side], !chart.meets(ends[index][side], beside[side]));
            let nearest = trim.cuts.all.iter().min_by(|a, b| a.height(end).total_cmp(&b.height(end)));
            nearest.filter(|_| is_loose).map_or(end, |plane| plane.foot(end))
        });
        if [from, to] != ends[index] {
            let shift = 0.5 * (from - ends[index][0] + to - ends[index][1]);
            *chart = Chart::Bow([from, to, chart.at(Parameter::new(0.5, 0.0)).0 + shift]);
        }
    }
}
