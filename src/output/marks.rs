//! The sources, the sensors and the bodies of a scene as marks on a figure, with names that keep clear of each other.

use super::figure::{Axes, Figure, INK, text_width};
use super::picture::Color;
use crate::geometry::{Solid, Vec3, bounds, spaced};
use crate::incident::{Emitter, Kind, Track};
use crate::problem::Problem;
use crate::scenario::Study;
use std::f64::consts::TAU;

const SOURCE: Color = [213, 94, 0];
const SENSOR: Color = [0, 114, 178];
/// Of each kind, only so many get a name.
const MOST_NAMES: usize = 12;
const TEXT: f64 = 16.0;

/// All positions are those that the ground sees at t = 0.
#[derive(Clone, Default)]
pub struct Mark {
    pub name: String,
    /// Where its name points to.
    pub anchor: Vec3,
    pub color: Color,
    /// Each is drawn as a dot.
    pub dots: Vec<Vec3>,
    /// Its own shape, as a line.
    pub outline: Vec<Vec3>,
    /// Its way over the run, or the direction of a plane wave. It ends in an arrow.
    pub way: Vec<Vec3>,
    /// Some points of a body, which no name should cover.
    pub hull: Vec<Vec3>,
}

impl Mark {
    pub fn named(name: impl Into<String>, anchor: Vec3) -> Self {
        Self { name: name.into(), anchor, color: INK, ..Self::default() }
    }

    /// For a point that has this `position` in the fluid at any time.
    fn moving(name: String, color: Color, problem: &Problem, position: impl Fn(f64) -> Vec3) -> Self {
        let way: Vec<Vec3> =
            spaced(0.0, problem.end, 200).map(|time| problem.on_ground(position(time), time)).collect();
        let moves = way.iter().any(|own| (own - way[0]).norm() > 1e-9 * (problem.medium().speed * problem.end));
        Self { anchor: way[0], way: if moves { way } else { Vec::new() }, color, ..Self::named(name, Vec3::zeros()) }
    }

    pub fn is_source(&self) -> bool {
        self.color == SOURCE
    }

    pub fn points(&self) -> impl Iterator<Item = Vec3> {
        [self.anchor].into_iter().chain([&self.dots, &self.outline, &self.way].into_iter().flatten().copied())
    }
}

fn source_name(Study { scenario, problem, .. }: &Study, entry: usize, kind: &str) -> String {
    let all = &scenario.json()["incident"];
    match all[entry]["name"].as_str() {
        Some(name) => name.into(),
        None if problem.ears.is_some() => ["left ear", "right ear"][entry].into(),
        None if all[1].is_null() => kind.into(),
        None => format!("{kind} {}", entry + 1),
    }
}

/// Those of all that has a place of its own.
pub fn marks_of(study: &Study) -> Vec<Mark> {
    let problem = &*study.problem;
    let point = |name: String, color: Color, track: &Track| {
        let mark = Mark::moving(name, color, problem, |time| track.position(time));
        Mark { dots: vec![mark.anchor], ..mark }
    };
    let mut waves: Vec<_> = problem.incident.waves.iter().filter(|wave| !wave.is_image).collect();
    waves.dedup_by_key(|wave| wave.entry);
    let sources = waves.into_iter().filter_map(|wave| {
        let Emitter::Point(track) = &wave.emitter else { return None };
        let (kind, outline) = match &wave.kind {
            Kind::Monopole => ("source", Vec::new()),
            Kind::Force(_) => ("force", Vec::new()),
            Kind::Propeller(own) => {
                let (first, pose) = ((own.points[0].point - own.hub).normalize() * own.radius, own.carrier.at(0.0));
                let tip =
                    |angle: f64| pose.position(own.hub + first * angle.cos() + own.axis.cross(&first) * angle.sin());
                ("propeller", spaced(0.0, TAU, 49).map(tip).collect())
            }
        };
        Some(Mark { outline, ..point(source_name(study, wave.entry, kind), SOURCE, track) })
    });
    let stem = |name: &str| name.rsplit_once('_').map_or(name, |own| own.0).to_string();
    let entries = problem.sensors.chunk_by(|a, b| a.is_in_array && b.is_in_array && stem(&a.name) == stem(&b.name));
    let sensors = entries.map(|all| match all {
        [only] => point(only.name.clone(), SENSOR, &only.track),
        _ => Mark {
            dots: all.iter().step_by(all.len().div_ceil(3000)).map(|own| own.track.position(0.0)).collect(),
            ..point(format!("{} ({} sensors)", stem(&all[0].name), all.len()), SENSOR, &all[0].track)
        },
    });
    let bodies = problem.obstacles.iter().map(|own| {
        let name = own.name.clone() + if own.boundary.makes_sound() { " (a source)" } else { "" };
        let Solid { facets, motion, ball: (middle, radius), is_room, .. } = &*own.solid;
        let highest = facets.nodes.iter().max_by(|a, b| a.z.total_cmp(&b.z)).filter(|_| *is_room);
        // A body that only spins goes nowhere.
        let anchor =
            *highest.unwrap_or(if (motion.center - middle).norm() < 0.5 * radius { &motion.center } else { middle });
        let (pose, some) =
            (motion.at(0.0), facets.nodes.iter().step_by(facets.nodes.len().div_ceil(200)).filter(|_| !is_room));
        let hull = some.map(|&node| problem.planes.fold(pose.position(node))).collect();
        Mark { hull, ..Mark::moving(name, INK, problem, |time| motion.at(time).position(anchor)) }
    });
    let few = |all: Vec<Mark>| {
        (0..).zip(all).map(|(rank, own)| if rank < MOST_NAMES { own } else { Mark { name: String::new(), ..own } })
    };
    few(sources.collect()).chain(few(sensors.collect())).chain(few(bodies.collect())).collect()
}

/// An arrow for each plane wave, where it enters a box.
pub fn plane_waves(study: &Study, [low, high]: [Vec3; 2]) -> impl Iterator<Item = Mark> {
    study.problem.incident.waves.iter().filter(|wave| !wave.is_image).filter_map(move |wave| {
        let Emitter::Plane(direction) = wave.emitter else { return None };
        let reach = 0.49 / direction.component_div(&(high - low)).amax();
        let across = direction
            .cross(&Vec3::ith(if study.problem.dimension == 2 { 2 } else { direction.iamin() }, 1.0))
            .normalize();
        // Sensors often lie on the line through the middle.
        let aside = 0.25 / across.component_div(&(high - low)).amax() * across;
        let way: Vec<Vec3> = [0.95, 0.65].map(|share| 0.5 * (low + high) + aside - share * reach * direction).into();
        let outline = [-0.15, 0.15].map(|side| way[0] + side * reach * across).into();
        Some(Mark {
            color: SOURCE,
            outline,
            ..Mark { anchor: way[0], way, ..Mark::named(source_name(study, wave.entry, "plane wave"), low) }
        })
    })
}

/// A point that `is_hidden` by a body is drawn hollow. The names stay within the `axes`.
pub fn draw_marks(
    figure: &mut Figure,
    axes: &Axes,
    marks: &[Mark],
    pixel: &dyn Fn(Vec3) -> [f64; 2],
    is_hidden: &dyn Fn(Vec3) -> bool,
) {
    let pixels = |points: &[Vec3]| points.iter().map(|&own| pixel(own)).collect::<Vec<_>>();
    for Mark { color, dots, outline, way, .. } in marks.iter().rev() {
        let way = pixels(way);
        figure.path(&pixels(outline), 2.0, *color, false);
        figure.path(&way, 1.4, *color, way.len() > 2);
        let before = |&[x, y]: &[f64; 2]| {
            way.iter()
                .rev()
                .find(|own| (x - own[0]).hypot(y - own[1]) > 8.0)
                .map(|own| ([x, y], (own[1] - y).atan2(own[0] - x)))
        };
        if let Some((tip @ [x, y], angle)) = way.last().and_then(before) {
            let [left, right] = [angle - 0.4, angle + 0.4].map(|own| [x + 11.0 * own.cos(), y + 11.0 * own.sin()]);
            figure.path(&[left, tip, right], 1.8, *color, false);
        }
        let layers = match dots[..] {
            [only] if is_hidden(only) => vec![(10.0, *color), (6.0, [255; 3])],
            [_] => vec![(13.0, [255; 3]), (10.0, *color)],
            _ => vec![((50.0 / (dots.len() as f64).sqrt()).clamp(2.5, 6.0), *color)],
        };
        for dot in pixels(dots) {
            layers.iter().for_each(|&(width, color)| figure.line(dot, dot, width, color));
        }
    }
    // Each is a middle and half its sides. A large body leaves its names no room beside it.
    let covered = |own: &Mark| {
        let on_page: Vec<Vec3> = pixels(if own.dots.len() == 1 { &own.dots } else { &own.hull })
            .iter()
            .map(|&[x, y]| Vec3::new(x, y, 0.0))
            .collect();
        let [low, high] = bounds(&on_page);
        (0.0..180.0)
            .contains(&(high - low).xy().min())
            .then(|| [0.5 * (low + high), (0.5 * (high - low)).add_scalar(7.0)].map(|own| [own.x, own.y]))
    };
    let (mut taken, mut tags): (Vec<[[f64; 2]; 2]>, _) = (marks.iter().filter_map(covered).collect(), Vec::new());
    for mark in marks.iter().filter(|own| !own.name.is_empty()) {
        // An array is named at its upper right end.
        let outermost = pixels(&mark.dots).into_iter().max_by(|a, b| (a[0] - a[1]).total_cmp(&(b[0] - b[1])));
        let (name, anchor) = (mark.name.chars().take(48).collect::<String>(), outermost.unwrap_or(pixel(mark.anchor)));
        let half = [0.5 * text_width(&name, TEXT) + 5.0, 0.5 * TEXT + 3.0];
        let gaps = [14.0, 34.0, 58.0, 86.0, 120.0, 170.0].into_iter().skip(usize::from(mark.dots.is_empty()));
        let around = |gap: f64| {
            [1.0, 3.0, 7.0, 5.0, 0.0, 4.0, 2.0, 6.0].map(|eighths: f64| {
                let (sine, cosine) = (eighths * TAU / 8.0).sin_cos();
                [anchor[0] + cosine * (gap + half[0]), anchor[1] - sine * (gap + half[1])]
            })
        };
        let is_free = |place: &[f64; 2]| {
            (0..2).all(|side| (half[side]..axes.size[side] - half[side]).contains(&(place[side] - axes.corner[side])))
                && taken.iter().all(|[middle, other]| {
                    (0..2).any(|side| (middle[side] - place[side]).abs() > half[side] + other[side])
                })
        };
        let Some(place) = gaps.flat_map(around).find(is_free) else { continue };
        figure.line(anchor, place, 0.8, mark.color);
        taken.push([place, half]);
        tags.push((name, place));
    }
    tags.iter().for_each(|(name, place)| figure.tag(name, *place, TEXT));
}
