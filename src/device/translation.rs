//! For the tests: a shader must translate for every platform, not only for the one in hand.

use naga::back::{hlsl, msl, spv};
use naga::valid::{Capabilities, ValidationFlags, Validator};

pub fn assert_translates(source: &str) {
    let module =
        naga::front::wgsl::parse_str(source).unwrap_or_else(|fault| panic!("{}", fault.emit_to_string(source)));
    let info = Validator::new(ValidationFlags::all(), Capabilities::default() | Capabilities::IMMEDIATES)
        .validate(&module)
        .unwrap();
    let mut text = String::new();
    let options = hlsl::Options { immediates_target: Some(Default::default()), ..Default::default() };
    hlsl::Writer::new(&mut text, &options, &Default::default()).write(&module, &info, None).unwrap();
    let options = msl::Options { lang_version: (2, 1), ..Default::default() };
    let (_, metal) = msl::write_string(&module, &info, &options, &Default::default()).unwrap();
    let words = spv::write_vec(&module, &info, &Default::default(), None).unwrap();
    assert!(text.contains("numthreads") && metal.entry_point_names.iter().all(Result::is_ok) && !words.is_empty());
}
