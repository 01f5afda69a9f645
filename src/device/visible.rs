//! The cards that a job may use. Slurm and other schedulers name them in each maker's variable, which graphics drivers ignore.

/// By the PCI number of a maker. Each variable picks among the cards that those before it have left.
const VARIABLES: [(u32, &[&str]); 3] = [
    (0x10de, &["CUDA_VISIBLE_DEVICES"]),
    (0x1002, &["ROCR_VISIBLE_DEVICES", "HIP_VISIBLE_DEVICES"]),
    (0x8086, &["ZE_AFFINITY_MASK"]),
];

pub struct Card {
    pub maker: u32,
    /// Such as 0000:3b:00.0. A maker's cards are counted in this order.
    pub bus: String,
    /// Such as GPU-8f2c…, if the driver tells it.
    pub uuid: Option<String>,
}

/// The identifier that NVIDIA's Linux driver gives the card on a `bus`.
pub fn uuid_on(bus: &str) -> Option<String> {
    let facts = std::fs::read_to_string(format!("/proc/driver/nvidia/gpus/{bus}/information")).ok()?;
    facts.lines().find_map(|line| Some(line.strip_prefix("GPU UUID:")?.trim().into()))
}

/// For each of the `cards` of one graphics API, whether it may be used. `variable` reads the environment.
pub fn visible(cards: &[Card], variable: impl Fn(&str) -> Option<String>) -> Vec<bool> {
    let mut is_visible = vec![true; cards.len()];
    for (maker, names) in VARIABLES {
        let mut own: Vec<usize> = (0..cards.len()).filter(|&card| cards[card].maker == maker).collect();
        own.sort_by_key(|&card| &cards[card].bus);
        for list in names.iter().filter_map(|name| variable(name)) {
            let entries: Vec<&str> = list.split(',').map(str::trim).filter(|entry| !entry.is_empty()).collect();
            // Intel numbers a part of a card after a point.
            let number = |entry: &str| entry.split('.').next()?.parse::<isize>().ok();
            let named = |entry: &&str| match number(entry) {
                Some(number) => own.get(usize::try_from(number).ok()?).copied(),
                None => {
                    own.iter().copied().find(|&card| cards[card].uuid.as_ref().is_some_and(|id| id.starts_with(entry)))
                }
            };
            // A container shows only the job's cards, and may hide their identifiers.
            let are_all_given = entries.len() >= own.len()
                && entries.iter().all(|entry| entry.starts_with("GPU-"))
                && own.iter().all(|&card| cards[card].uuid.is_none());
            if !are_all_given {
                // As in CUDA, the list ends at its first entry that names no card.
                own = entries.iter().map_while(named).collect();
            }
        }
        (0..cards.len())
            .filter(|&card| cards[card].maker == maker)
            .for_each(|card| is_visible[card] = own.contains(&card));
    }
    is_visible
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_job_keeps_to_the_cards_that_it_was_given() {
        let all = [
            (0x10de, "af", "GPU-b7"),
            (0x10de, "3b", "GPU-41"),
            (0x1002, "05", ""),
            (0x1002, "06", ""),
            (0x10005, "", ""),
        ];
        let shown = |has_uuids: bool, settings: &[(&str, &str)]| {
            let card = |&(maker, bus, uuid): &(u32, &str, &str)| Card {
                maker,
                bus: format!("0000:{bus}:00.0"),
                uuid: has_uuids.then(|| uuid.into()),
            };
            let variable = |name: &str| settings.iter().find(|own| own.0 == name).map(|own| own.1.into());
            let flags = visible(&all.each_ref().map(card), variable);
            flags.into_iter().map(|is_visible| if is_visible { 'x' } else { '-' }).collect::<String>()
        };
        assert_eq!(shown(true, &[]), "xxxxx");
        let lists = [
            ("0", "-xxxx"),
            ("1", "x-xxx"),
            (" 1, 0", "xxxxx"),
            ("", "--xxx"),
            ("-1", "--xxx"),
            ("0,7,1", "-xxxx"),
            ("GPU-b", "x-xxx"),
            ("MIG-1", "--xxx"),
            ("NoDevFiles", "--xxx"),
        ];
        for (list, want) in lists {
            assert_eq!(shown(true, &[("CUDA_VISIBLE_DEVICES", list)]), want, "{list}");
        }
        assert_eq!(shown(false, &[("CUDA_VISIBLE_DEVICES", "GPU-b7,GPU-41")]), "xxxxx");
        assert_eq!(shown(false, &[("CUDA_VISIBLE_DEVICES", "GPU-b7")]), "--xxx");
        assert_eq!(shown(true, &[("ROCR_VISIBLE_DEVICES", "1,0"), ("HIP_VISIBLE_DEVICES", "0")]), "xx-xx");
    }
}
