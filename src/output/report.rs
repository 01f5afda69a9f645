//! `report.html`: one page that needs no other file. It shows the scene and the answer first, and how that was found last.

use super::folder::Folder;
use super::markup::escape;
use crate::error::{Result, percent};
use crate::scenario::Study;
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use std::io::Write;

/// The page holds so many sounds, and so many bytes of them. The others are files beside it.
const MOST_SOUNDS: [usize; 2] = [8, 24 << 20];

#[derive(Clone)]
pub struct ReportTable {
    /// What it lists, in full sentences.
    pub caption: String,
    /// The headings come first.
    pub rows: Vec<Vec<String>>,
}

pub struct Report<'a> {
    pub study: &'a Study,
    pub settings: Vec<(&'static str, String)>,
    pub warnings: Vec<String>,
    /// If so, the first warning says why, and stands above all else.
    pub misses_accuracy: bool,
    pub estimated_error: Option<f64>,
    /// The results, and what the reader should know about them.
    pub tables: &'a [ReportTable],
    pub notes: &'a [String],
}

/// A message as a sentence, with its keys set as code.
fn sentence(message: &str) -> String {
    let mut letters = message.chars();
    // A message may begin with the name of a key or of a file.
    let is_word = message.split(' ').next().is_some_and(|own| own.chars().all(char::is_alphabetic));
    let first: String =
        letters.next().map(|own| if is_word { own.to_ascii_uppercase() } else { own }).into_iter().collect();
    let part = |(index, text): (usize, &str)| {
        if index % 2 == 1 { format!("<code>{}</code>", escape(text)) } else { escape(text) }
    };
    (first + letters.as_str()).split('`').enumerate().map(part).collect::<String>() + "."
}

impl ReportTable {
    fn html(&self, number: usize) -> String {
        let row = |(index, cells): (usize, &Vec<String>)| {
            let tag = if index == 0 { "th" } else { "td" };
            format!(
                "<tr>{}</tr>\n",
                cells.iter().map(|cell| format!("<{tag}>{}</{tag}>", escape(cell))).collect::<String>()
            )
        };
        let (caption, rows): (_, String) = (escape(&self.caption), self.rows.iter().enumerate().map(row).collect());
        format!(
            "<figure><figcaption><b>Table {number}.</b> {caption}</figcaption>\n<div class=\"wide\"><table>\n{rows}</table></div></figure>\n"
        )
    }
}

/// Nothing if it has no `content`.
fn section(heading: &str, class: &str, content: String) -> String {
    if content.is_empty() {
        content
    } else {
        format!("<section class=\"{class}\">\n<h2>{heading}</h2>\n{content}</section>\n")
    }
}

/// The pictures of the scene, the other pictures, and the sounds.
fn exhibits(folder: &Folder) -> [String; 3] {
    let (mut parts, mut figures, mut room) = (<[String; 3]>::default(), 0, MOST_SOUNDS);
    let (scenes, others): (Vec<_>, Vec<_>) = folder.exhibits.iter().partition(|(file, _)| file.starts_with("scene"));
    for (file, caption) in scenes.into_iter().chain(others) {
        let Ok(bytes) = std::fs::read(folder.path.join(file)) else { continue };
        let (name, caption) = (escape(file), escape(caption));
        if file.ends_with(".png") {
            figures += 1;
            parts[usize::from(!file.starts_with("scene"))] += &format!(
                "<figure><div class=\"wide\"><img tabindex=\"0\" alt=\"{caption}\" src=\"data:image/png;base64,{}\"></div>\n<figcaption><b>Figure {figures}.</b> {caption} <code>{name}</code></figcaption></figure>\n",
                STANDARD.encode(bytes)
            );
        } else if room[0] > 0 && room[1] >= bytes.len() {
            room = [room[0] - 1, room[1] - bytes.len()];
            parts[2] += &format!(
                "<figure><figcaption>{caption} <code>{name}</code></figcaption>\n<audio controls src=\"data:audio/wav;base64,{}\"></audio></figure>\n",
                STANDARD.encode(bytes)
            );
        }
    }
    parts
}

impl Report<'_> {
    fn results(&self) -> String {
        let unbroken = |share: f64| percent(share).replace(' ', "&nbsp;");
        let accuracy = unbroken(self.study.problem.solver.accuracy);
        let mut html = match self.estimated_error.map(unbroken) {
            Some(error) => format!(
                "<p>The run estimates its relative error as {error}, where {accuracy} was asked for. A number after ± is the estimated error of the \
                 value before it, and a dash is a value that the run does not know.</p>\n"
            ),
            None => "<p>This run has not estimated its error, so its results have no margins.</p>\n".into(),
        };
        html.extend((1..).zip(self.tables).map(|(number, table)| table.html(number)));
        let notes: String = self.notes.iter().map(|note| format!("<li>{}</li>\n", sentence(note))).collect();
        if notes.is_empty() { html } else { format!("{html}<ul class=\"notes\">\n{notes}</ul>\n") }
    }

    /// The pictures and the sounds are those that the folder has so far.
    pub fn write(&self, folder: &mut Folder) -> Result<()> {
        let (name, scenario) = (escape(&self.study.name), self.study.scenario.json());
        let (misses, warnings) = self.warnings.split_at(usize::from(self.misses_accuracy).min(self.warnings.len()));
        let banner =
            |miss: &String| format!("<p class=\"miss\" role=\"alert\">Not accurate enough: {}.</p>\n", escape(miss));
        let mut page = format!(
            "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <title>{name}</title>\n<style>{}</style>\n{}<h1>{name}</h1>\n<p>{}</p>\n",
            include_str!("report.css"),
            misses.iter().map(banner).collect::<String>(),
            escape(scenario["description"].as_str().unwrap_or_default())
        );
        page.extend(warnings.iter().map(|warning| format!("<p class=\"warning\">{}</p>\n", sentence(warning))));
        let [scene, figures, sounds] = exhibits(folder);
        let is_listed = |file: &&String| ![".png", ".vtu", "report.html"].iter().any(|ending| file.ends_with(ending));
        let files: Vec<String> =
            folder.files.iter().filter(is_listed).map(|file| format!("<code>{}</code>", escape(file))).collect();
        let files = if files.is_empty() { String::new() } else { format!("<p>{}</p>\n", files.join(", ")) };
        let setting =
            |(heading, value): &(&str, String)| format!("<dt>{}</dt><dd>{}</dd>\n", escape(heading), escape(value));
        let method = format!(
            "<dl>\n{}</dl>\n<details><summary>The scenario</summary><pre>{}</pre></details>\n",
            self.settings.iter().map(setting).collect::<String>(),
            escape(&format!("{scenario:#}"))
        );
        page.extend([
            scene,
            section("Results", "results", self.results()),
            section("Figures", "figures", figures),
            section("Sounds", "sounds", sounds),
            section("Files beside this page", "files", files),
            section("Resolution and timings", "method", method),
            "</html>\n".into(),
        ]);
        folder.write("report.html", |file| file.write_all(page.as_bytes()))
    }
}
