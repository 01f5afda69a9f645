//! `echofront inspect` on a scenario: the meshes that it is solved on.

use super::arguments::assignment;
use super::print::{say, say_table};
use crate::device::Device;
use crate::error::{Error, Result};
use crate::lanes::Precision;
use crate::output::{Folder, Painter, file_name, mesh_picture, write_gmsh};
use crate::plan::Plan;
use crate::run::{Options, Summary};
use crate::scenario::{Scenario, Study};
use serde_json::json;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct SolvedArguments {
    /// Change a scenario's parameter, or the value at a dotted path
    #[arg(long, value_name = "KEY=VALUE", value_parser = assignment)]
    set: Vec<(String, String)>,
    /// Write a scenario's meshes as .msh files into this folder, with a picture of them
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Replace earlier results in the folder
    #[arg(long, requires = "out")]
    force: bool,
}

impl SolvedArguments {
    pub fn are_given(&self) -> bool {
        self.out.is_some() || !self.set.is_empty()
    }

    pub fn execute(&self, file: &Path, is_json: bool) -> Result<()> {
        let (mut scenario, options) = (Scenario::load(file)?, Options { pictures: false, ..Options::default() });
        self.set.iter().try_for_each(|(key, value)| scenario.set(key, value))?;
        options.in_pool(|| {
            let study = scenario.study()?;
            if !study.problem.solver.scheme.has_density() {
                return Err(Error::input(
                    "the `volume` scheme has no surface mesh. Use `echofront check` for its grid",
                ));
            }
            if study.problem.obstacles.is_empty() {
                return Err(Error::input("the scenario has no obstacles, and so no mesh. Use `echofront check`"));
            }
            let plan = study.plan(&options.brief(&study)?)?;
            self.out.iter().try_for_each(|path| self.write(&study, &plan, path))?;
            let summary = Summary::of_plan(&study, &plan, &options);
            if is_json {
                let Summary { obstacles, unknowns, repairs, warnings, .. } = summary;
                let report =
                    json!({"obstacles": obstacles, "unknowns": unknowns, "changes": repairs, "warnings": warnings});
                say(format!("{report:#}"));
                return Ok(());
            }
            let own = summary.lines().into_iter().filter(|line| ["obstacle", "changed", "unknowns"].contains(&line.0));
            let warnings = summary.warnings.iter().map(|warning| ("warning", warning.clone()));
            say_table(&own.chain(warnings).map(|(heading, value)| [heading.into(), value]).collect::<Vec<_>>());
            Ok(())
        })
    }

    fn write(&self, study: &Study, plan: &Plan, path: &Path) -> Result<()> {
        let inputs: Vec<&Path> = study.files().map(|file| file.path.as_path()).collect();
        let (mesh, mut folder) = (&plan.boundary()?.mesh, Folder::replace(path, self.force, &inputs)?);
        for (number, (obstacle, body)) in (1..).zip(study.problem.obstacles.iter().zip(&mesh.bodies)) {
            let name = format!("mesh-{number}-{}.msh", file_name(&obstacle.name.chars().take(30).collect::<String>()));
            folder.write(&name, |file| write_gmsh(file, &body.surface, obstacle.solid.shape.group_names()))?;
        }
        let painter = Painter::new(study, &Device::Cpu(Precision::Simd));
        folder.write_png("mesh.png", &mesh_picture(mesh, &painter)?)
    }
}
