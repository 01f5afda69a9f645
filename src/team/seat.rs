//! What a rank shares with others on its machine.

use super::ranks::Team;
use crate::error::Result;

/// By default, that of a process which has the machine to itself.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Seat {
    /// Its number among the ranks on its machine.
    pub number: usize,
    /// The other ranks there, and those of them that are bound to the same cores.
    pub on_machine: usize,
    pub on_cores: usize,
}

impl Seat {
    /// `cores` names those that this rank may use, in any way.
    #[cfg_attr(not(any(test, feature = "mpi")), allow(dead_code, reason = "only MPI and the tests have several ranks"))]
    pub(super) fn among(team: &Team, machine: &str, cores: &str) -> Result<Self> {
        let all = team.gather(&[machine, cores].map(|name| crc32fast::hash(name.as_bytes())))?;
        let own = &all[team.rank()];
        let alike =
            |ranks: &[Vec<u32>], names: usize| ranks.iter().filter(|other| other[..names] == own[..names]).count();
        Ok(Self { number: alike(&all[..team.rank()], 1), on_machine: alike(&all, 1) - 1, on_cores: alike(&all, 2) - 1 })
    }
}
