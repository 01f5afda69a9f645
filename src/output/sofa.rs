//! Head-related impulse responses as a SOFA file (AES69), in the convention SimpleFreeFieldHRIR.

use super::folder::Folder;
use crate::error::{Result, short};
use crate::geometry::Vec3;
use crate::problem::Ears;
use crate::scenario::Study;
use netcdf_writer::{NcAttrValue, NcFileBuilder, NcWriteFormat, NcWriteOptions};

/// Names with their texts.
type Attributes = &'static [[&'static str; 2]];

const CARTESIAN: Attributes = &[["Type", "cartesian"], ["Units", "metre"]];

/// For each sensor, the left and the right response. All have one length.
pub fn write_sofa(study: &Study, ears: &Ears, responses: &[[Vec<f64>; 2]], folder: &mut Folder) -> Result<()> {
    let file =
        |out: &mut _| contents(study, ears, responses)?.write(out, NcWriteOptions { format: NcWriteFormat::Nc4 });
    folder.write("hrtf.sofa", |out| file(out).map(drop).map_err(std::io::Error::other))
}

fn contents(study: &Study, ears: &Ears, responses: &[[Vec<f64>; 2]]) -> Result<NcFileBuilder, netcdf_writer::Error> {
    let (mut file, version) = (NcFileBuilder::new(), env!("CARGO_PKG_VERSION"));
    let now =
        humantime::format_rfc3339_seconds(std::time::SystemTime::now()).to_string().replace('T', " ").replace('Z', "");
    let comment = format!(
        "Computed by reciprocity, relative to the free field at the centre of the head. The responses hold up to {} Hz, and fade out above \
         that. All share a delay of {:e} s.",
        short(ears.highest_frequency),
        ears.latency()
    );
    for [name, text] in [
        ["Conventions", "SOFA"],
        ["Version", "2.1"],
        ["SOFAConventions", "SimpleFreeFieldHRIR"],
        ["SOFAConventionsVersion", "1.0"],
        ["APIName", "echofront"],
        ["APIVersion", version],
        ["ApplicationName", "echofront"],
        ["ApplicationVersion", version],
        ["AuthorContact", ""],
        ["Comment", &comment],
        ["DataType", "FIR"],
        ["License", "No license provided, ask the author for permission"],
        ["Organization", ""],
        ["RoomType", "free field"],
        ["DateCreated", &now],
        ["DateModified", &now],
        ["Title", study.scenario.json()["description"].as_str().unwrap_or(&study.name)],
        ["DatabaseName", ""],
        ["ListenerShortName", &study.name],
    ] {
        file.add_attribute(name, NcAttrValue::Chars(text.into()))?;
    }
    let sizes = [('I', 1), ('C', 3), ('R', 2), ('E', 1), ('N', responses[0][0].len()), ('M', responses.len())];
    let dimensions: Vec<_> = sizes
        .iter()
        .map(|&(name, size)| file.add_dimension(name, size as u64).map(|own| (name, own)))
        .collect::<Result<_, _>>()?;
    let sources = study.problem.sensors.iter().flat_map(|sensor| ears.spherical(sensor.track.position(0.0)));
    let receivers = ears.positions.iter().flat_map(|&own| <[f64; 3]>::from(ears.relative(own)));
    let vector = |own: Vec3| own.as_slice().to_vec();
    let variables: [(&str, &str, Vec<f64>, Attributes); 9] = [
        ("ListenerPosition", "IC", vector(Vec3::zeros()), CARTESIAN),
        ("ListenerView", "IC", vector(Vec3::x()), CARTESIAN),
        ("ListenerUp", "IC", vector(Vec3::z()), &[]),
        ("ReceiverPosition", "RCI", receivers.collect(), CARTESIAN),
        ("SourcePosition", "MC", sources.collect(), &[["Type", "spherical"], ["Units", "degree, degree, metre"]]),
        ("EmitterPosition", "ECI", vector(Vec3::zeros()), CARTESIAN),
        ("Data.IR", "MRN", responses.as_flattened().concat(), &[]),
        ("Data.SamplingRate", "I", vec![ears.sample_rate], &[["Units", "hertz"]]),
        ("Data.Delay", "IR", vec![0.0; 2], &[]),
    ];
    for (name, shape, values, attributes) in variables {
        let shape: Vec<_> = shape
            .chars()
            .flat_map(|letter| dimensions.iter().filter(move |own| own.0 == letter))
            .map(|own| own.1)
            .collect();
        let variable = file.add_variable::<f64>(name, &shape)?;
        for &[name, text] in attributes {
            file.add_variable_attribute(variable, name, NcAttrValue::Chars(text.into()))?;
        }
        file.write_variable(variable, &values)?;
    }
    Ok(file)
}
