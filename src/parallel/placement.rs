//! What a rank shares with others on its machine.

use super::ranks::Communicator;
use crate::error::Result;

/// By default, that of a process which has the machine to itself.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Placement {
    /// The rank's number among those on its machine.
    pub number: usize,
    /// The other ranks there, and those of them that are bound to the same cores.
    pub on_machine: usize,
    pub on_cores: usize,
}

impl Placement {
    /// `cores` names those that this rank may use, in any way.
    #[cfg_attr(not(any(test, feature = "mpi")), allow(dead_code, reason = "only MPI and the tests have several ranks"))]
    pub(super) fn among(comm: &Communicator, machine: &str, cores: &str) -> Result<Self> {
        let all = comm.gather(&[machine, cores].map(|name| crc32fast::hash(name.as_bytes())))?;
        let own = &all[comm.rank()];
        let alike =
            |ranks: &[Vec<u32>], names: usize| ranks.iter().filter(|other| other[..names] == own[..names]).count();
        Ok(Self { number: alike(&all[..comm.rank()], 1), on_machine: alike(&all, 1) - 1, on_cores: alike(&all, 2) - 1 })
    }
}
