//! `report.html`: one page that holds a run's warnings, results and settings, and needs no other file.

use super::folder::Folder;
use crate::error::Result;
use crate::scenario::Study;
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use std::io::Write;

const STYLE: &str = "body{font:16px/1.5 system-ui,sans-serif;color:#1e1e22;background:#fff;max-width:62rem;margin:2rem auto;padding:0 1rem}\
    h1{overflow-wrap:anywhere}th{text-align:left;font-weight:500;color:#555;padding:.1rem 1.5rem .1rem 0;vertical-align:top}\
    .figures{border-collapse:collapse;margin:1rem 0}.figures td,.figures th{text-align:right;padding:.2rem 1rem;border-bottom:1px solid #ddd}\
    .figures td:first-child,.figures th:first-child{text-align:left}.warning{background:#fff4e0;border-left:4px solid #e69f00;padding:.5rem 1rem}figure{margin:1.5rem 0}img{max-width:100%}\
    .miss{background:#fde7e4;border-left:4px solid #c0392b;padding:.5rem 1rem;font-weight:600}figcaption{color:#555;font-size:.9rem}pre{background:#f5f5f7;padding:1rem;overflow:auto}";

fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;").replace('\'', "&#39;")
}

pub struct Report<'a> {
    pub study: &'a Study,
    pub settings: Vec<(&'static str, String)>,
    pub warnings: Vec<String>,
    /// If so, the first warning says why, and stands above all else.
    pub misses_accuracy: bool,
    /// Tables of results, each with its heading as the first row, and what the reader should know about them.
    pub tables: &'a [Vec<Vec<String>>],
    pub notes: &'a [String],
}

impl Report<'_> {
    /// The pictures are those that the folder has so far.
    pub fn write(&self, folder: &mut Folder) -> Result<()> {
        let (name, scenario) = (escape(&self.study.name), self.study.scenario.json());
        let (misses, warnings) = self.warnings.split_at(usize::from(self.misses_accuracy).min(self.warnings.len()));
        let banner =
            |miss: &String| format!("<p class=\"miss\" role=\"alert\">Not accurate enough: {}.</p>\n", escape(miss));
        let mut page = format!(
            "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n<meta name=\"viewport\" content=\"width=device-width\">\n\
             <title>{name}</title>\n<style>{STYLE}</style>\n{}<h1>{name}</h1>\n<p>{}</p>\n",
            misses.iter().map(banner).collect::<String>(),
            escape(scenario["description"].as_str().unwrap_or_default())
        );
        page.extend(warnings.iter().map(|warning| format!("<p class=\"warning\">{}</p>\n", escape(warning))));
        page += "<h2>Results</h2>\n";
        for table in self.tables {
            let row = |(index, cells): (usize, &Vec<String>)| {
                let tag = if index == 0 { "th" } else { "td" };
                let cells = cells.iter().map(|cell| format!("<{tag}>{}</{tag}>", escape(cell))).collect::<String>();
                format!("<tr>{cells}</tr>\n")
            };
            let rows = table.iter().enumerate().map(row).collect::<String>();
            page += &format!("<table class=\"figures\">\n{rows}</table>\n");
        }
        page.extend(self.notes.iter().map(|note| format!("<p>Note: {}.</p>\n", escape(note))));
        let (pictures, others): (Vec<&String>, Vec<&String>) =
            folder.files.iter().partition(|file| file.ends_with(".png"));
        for (file, bytes) in
            pictures.into_iter().filter_map(|file| Some((escape(file), std::fs::read(folder.path.join(file)).ok()?)))
        {
            page += &format!(
                "<figure><img alt=\"{file}\" src=\"data:image/png;base64,{}\"><figcaption>{file}</figcaption></figure>\n",
                STANDARD.encode(bytes)
            );
        }
        let names = others.iter().map(|file| file.as_str());
        let listed: Vec<&str> = names.filter(|file| !file.ends_with(".vtu") && *file != "report.html").collect();
        if !listed.is_empty() {
            page += &format!("<p>Data beside this page: {}</p>\n", escape(&listed.join(", ")));
        }
        page += "<h2>Settings</h2>\n<table>\n";
        for (heading, value) in &self.settings {
            page += &format!("<tr><th>{}</th><td>{}</td></tr>\n", escape(heading), escape(value));
        }
        page += "</table>\n";
        page += &format!(
            "<details><summary>Scenario</summary><pre>{}</pre></details>\n</html>\n",
            escape(&format!("{:#}", scenario))
        );
        folder.write("report.html", |file| file.write_all(page.as_bytes()))
    }
}
