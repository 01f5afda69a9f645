//! `echofront bench`

use super::arguments::FolderArguments;
use super::print::{say, say_table};
use crate::device::{Device, Gpu, Traffic, adapters};
use crate::error::{Result, two_digits};
use crate::lanes::{Precision, instruction_set, threads};
use crate::output::{Curve, Folder, Plot};
use crate::run::{Backend, Options};
use crate::studies::{Case, Contender, GpuProfile, Kernel, LARGE_SPHERE, Marching, Measurement, Peaks, WholeRun};

const KERNELS: [Kernel; 3] = [Kernel::Fixed, Kernel::Moving, Kernel::Chord];

#[derive(clap::Args)]
pub struct Arguments {
    /// The numbers of unknowns
    #[arg(long, value_name = "N,…", value_delimiter = ',', default_value = "500,1000,2000", value_parser = clap::value_parser!(u16).range(50..=10_000))]
    sizes: Vec<u16>,
    /// The scenarios, built-in or in files, that are timed as a whole [default: doppler-rising,sonar-passing and, on a hardware GPU, large-sphere]
    #[arg(long, value_name = "NAME,…", value_delimiter = ',')]
    runs: Vec<String>,
    /// Milliseconds for each measurement
    #[arg(long, default_value = "200")]
    milliseconds: u16,
    /// An adapter's number in `echofront devices`, or a part of its name
    #[arg(long)]
    adapter: Option<String>,
    #[command(flatten)]
    folder: FolderArguments,
}

fn contenders(gpu: Option<&Gpu>) -> Result<Vec<Contender>> {
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let mut all = vec![("scalar f64".into(), Device::Cpu(Precision::Scalar), 1)];
    all.push(("SIMD".into(), Device::Cpu(Precision::Simd), 1));
    all.extend((cores > 1).then(|| (format!("SIMD, {cores} threads"), Device::Cpu(Precision::Simd), cores)));
    all.extend(
        gpu.map(|gpu| (if gpu.is_software { "GPU (software)" } else { "GPU" }.into(), Device::Gpu(gpu.clone()), cores)),
    );
    let contender = |(name, device, threads)| {
        Ok(Contender { name, device, pool: Options { threads: Some(threads), ..Options::default() }.pool()? })
    };
    all.into_iter().map(contender).collect()
}

pub fn execute(arguments: &Arguments) -> Result<()> {
    let path = arguments.folder.path("bench");
    Folder::check_is_free(&path, arguments.folder.force)?;
    let on_gpu = Options { backend: Backend::Gpu, adapter: arguments.adapter.clone(), ..Options::default() };
    let device = (arguments.adapter.is_some() || !adapters().is_empty()).then(|| on_gpu.device(false)).transpose()?;
    let gpu = if let Some(Device::Gpu(gpu)) = &device { Some(gpu) } else { None };
    let usual =
        ["doppler-rising", "sonar-passing"].into_iter().chain(gpu.filter(|gpu| !gpu.is_software).map(|_| LARGE_SPHERE));
    let names = if arguments.runs.is_empty() { usual.map(String::from).collect() } else { arguments.runs.clone() };
    let scenarios: Vec<_> = names.iter().map(|name| WholeRun::scenario(name)).collect::<Result<_>>()?;
    say(format!("CPU: {}\nGPU: {}\n", instruction_set(), gpu.map_or("none", |gpu| &gpu.description)));
    let (contenders, sizes) = (contenders(gpu)?, || arguments.sizes.iter().map(|&size| usize::from(size)));
    let with_sizes = |kernel, scheme| sizes().map(move |unknowns| Case { kernel, scheme, unknowns });
    let cases = KERNELS.into_iter().flat_map(|kernel| with_sizes(kernel, "spline").chain(with_sizes(kernel, "slab")));
    let assembly: Vec<Measurement> =
        cases.map(|case| case.measure(&contenders, f64::from(arguments.milliseconds) / 1e3)).collect::<Result<_>>()?;
    print_assembly(&assembly);
    let (peaks, marching) = threads::within(&contenders[1].pool, || {
        Ok((Peaks::measure()?, sizes().map(Marching::measure).collect::<Result<Vec<_>>>()?))
    })?;
    print_shares(&peaks, &marching, &assembly);
    let mut profiles = Vec::new();
    for ((name, scenario), gpu) in names.iter().zip(&scenarios).zip(gpu.into_iter().cycle()) {
        profiles.push(GpuProfile::measure(name, scenario, gpu)?);
    }
    profiles.iter().for_each(print_profile);
    let mut runs = Vec::new();
    for (name, scenario) in names.iter().zip(&scenarios) {
        runs.extend(WholeRun::measure(name, scenario, &contenders[1..], f64::from(arguments.milliseconds) / 1e3)?);
    }
    print_runs(&runs);
    let mut folder = Folder::create(&path, arguments.folder.force)?;
    let adapter = gpu.map(|gpu| serde_json::json!({"name": gpu.description, "software": gpu.is_software}));
    folder.write_json("bench.json", &serde_json::json!({
        "version": 1, "instruction_set": instruction_set(), "adapter": adapter, "assembly": assembly, "one_thread_peaks": peaks, "marching": marching,
        "gpu_profiles": profiles, "runs": runs,
    }))?;
    folder.write_png("bench.png", &plot(&assembly).draw())?;
    say(format!("\nresults are in {}", path.display()));
    Ok(())
}

fn name(kernel: Kernel) -> String {
    format!("{kernel:?}").to_lowercase()
}

fn print_assembly(assembly: &[Measurement]) {
    say("weight assembly, in millions of pairs a second (and times scalar f64)");
    let names = assembly.iter().take(1).flat_map(|measurement| &measurement.speeds).map(|speed| speed.backend.clone());
    let first = ["kernel", "scheme", "unknowns"].map(String::from).into_iter();
    let mut rows =
        vec![Vec::from_iter(first.chain(names).chain(["last, per CPU second".into(), "disagreement".into()]))];
    for Measurement { case, speeds, .. } in assembly {
        let (scalar, last) = (&speeds[0], &speeds[speeds.len() - 1]);
        let mut row = vec![name(case.kernel), case.scheme.into(), case.unknowns.to_string()];
        row.extend(speeds.iter().map(|speed| {
            format!("{:.1} ({:.1})", speed.pairs_per_second / 1e6, speed.pairs_per_second / scalar.pairs_per_second)
        }));
        row.push(format!("({:.1})", last.pairs_per_cpu_second / scalar.pairs_per_cpu_second));
        row.push(format!("{:.0e}", speeds.iter().map(|speed| speed.disagreement).fold(0.0, f64::max)));
        rows.push(row);
    }
    say_table(&rows);
}

fn print_shares(peaks: &Peaks, marching: &[Marching], assembly: &[Measurement]) {
    let (bytes, operations) = (peaks.bytes_per_second, peaks.operations_per_second);
    say(format!("\none thread reads {:.1} GB/s and does {:.1} GFLOP/s at best", bytes / 1e9, operations / 1e9));
    let percent = |share: f64| format!("{:.0} %", 100.0 * share);
    let mut rows = vec![["loop", "unknowns", "of the bandwidth", "of the arithmetic"].map(String::from)];
    for run in marching {
        let label = format!("marching, {:.2} ms a step", 1e3 * run.seconds_per_step);
        let shares = [run.bytes_per_second / bytes, run.operations_per_second / operations];
        rows.push([label, run.unknowns.to_string(), percent(shares[0]), percent(shares[1])]);
    }
    for Measurement { case, operations_per_pair, speeds } in
        assembly.iter().filter(|measurement| measurement.case.scheme == "spline")
    {
        let share = |count: f64| {
            let label = format!("{} pairs, {count:.0} operations each", name(case.kernel));
            [label, case.unknowns.to_string(), "-".into(), percent(count * speeds[1].pairs_per_second / operations)]
        };
        rows.extend(operations_per_pair.map(share));
    }
    say_table(&rows);
}

fn print_profile(GpuProfile { scenario, unknowns, steps, kernels, traffic }: &GpuProfile) {
    let Traffic { submissions, waits, dispatches, .. } = traffic;
    let [up, down] = [traffic.bytes_uploaded, traffic.bytes_read_back].map(|bytes| two_digits(bytes as f64 / 1e6));
    say(format!("\n{scenario} on the GPU, with {unknowns} unknowns and {steps} steps"));
    say(format!(
        "{dispatches} dispatches in {submissions} submissions, {waits} waits, {up} MB uploaded and {down} MB read back"
    ));
    if kernels.is_empty() {
        return say("this adapter has no timestamps, so its kernels cannot be timed");
    }
    let (mut kernels, total): (Vec<_>, f64) = (kernels.iter().collect(), kernels.values().map(|own| own.seconds).sum());
    kernels.sort_by(|a, b| b.1.seconds.total_cmp(&a.1.seconds));
    let mut rows = vec![["kernel", "dispatches", "ms", "share", "GB/s", "GFLOP/s"].map(String::from)];
    for (name, own) in kernels {
        let [bytes, operations] =
            [own.bytes, own.operations].map(|count| two_digits(count / own.seconds.max(1e-9) / 1e9));
        let (time, share) =
            (format!("{:.2}", 1e3 * own.seconds), format!("{:.1} %", 100.0 * own.seconds / total.max(1e-9)));
        rows.push([name.to_string(), own.dispatches.to_string(), time, share, bytes, operations]);
    }
    say_table(&rows);
}

fn print_runs(runs: &[WholeRun]) {
    let mut rows =
        vec![["scenario", "unknowns", "backend", "seconds", "CPU seconds", "disagreement"].map(String::from)];
    rows.extend(runs.iter().map(|run| {
        let [seconds, cpu_seconds] = [run.seconds, run.cpu_seconds].map(|seconds| format!("{seconds:.2}"));
        let disagreement = format!("{:.0e}", run.disagreement);
        [run.scenario.clone(), run.unknowns.to_string(), run.backend.clone(), seconds, cpu_seconds, disagreement]
    }));
    say("\nwhole runs, without pictures");
    say_table(&rows);
}

fn plot(assembly: &[Measurement]) -> Plot {
    let mut curves = Vec::new();
    for (kernel, dashed) in [(Kernel::Fixed, false), (Kernel::Moving, true)] {
        let own: Vec<&Measurement> =
            assembly.iter().filter(|m| m.case.kernel == kernel && m.case.scheme == "spline").collect();
        for (color, speed) in own.iter().take(1).flat_map(|measurement| &measurement.speeds).enumerate() {
            let points = own.iter().map(|m| [m.case.unknowns as f64, m.speeds[color].pairs_per_second / 1e6]);
            curves
                .push(Curve::through(format!("{}: {}", name(kernel), speed.backend), color, points).dashed_if(dashed));
        }
    }
    let labels = ["unknowns".into(), "millions of pairs a second".into()];
    Plot { logarithmic: [true; 2], ..Plot::new("Weight assembly of the spline scheme", labels, curves) }
}
