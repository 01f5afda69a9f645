//! The faces on each edge of a triangle mesh.

/// Two vertices, the lower index first.
pub type Edge = [usize; 2];

/// The directed edges of a face.
pub fn edges_of([a, b, c]: [usize; 3]) -> [[usize; 2]; 3] {
    [[a, b], [b, c], [c, a]]
}

pub fn undirected([a, b]: [usize; 2]) -> Edge {
    [a.min(b), a.max(b)]
}

/// Sorted by edge, and then by face.
pub struct Edges {
    /// Where the entries of each lower vertex start.
    starts: Vec<usize>,
    higher: Vec<usize>,
    faces: Vec<usize>,
}

impl Edges {
    pub fn new(vertices: usize, faces: &[[usize; 3]]) -> Self {
        let all =
            || faces.iter().zip(0..).flat_map(|(&face, index)| edges_of(face).map(|edge| (undirected(edge), index)));
        let mut starts = vec![0; vertices + 1];
        all().for_each(|([low, _], _)| starts[low + 1] += 1);
        (0..vertices).for_each(|vertex| starts[vertex + 1] += starts[vertex]);
        let (mut entries, mut next) = (vec![(0, 0); 3 * faces.len()], starts.clone());
        for ([low, high], face) in all() {
            entries[next[low]] = (high, face);
            next[low] += 1;
        }
        starts.windows(2).for_each(|range| entries[range[0]..range[1]].sort_unstable());
        let (higher, faces) = entries.into_iter().unzip();
        Self { starts, higher, faces }
    }

    pub fn faces_on(&self, edge: [usize; 2]) -> &[usize] {
        let [low, high] = undirected(edge);
        let (start, own) = (self.starts[low], &self.higher[self.starts[low]..self.starts[low + 1]]);
        &self.faces[start + own.partition_point(|&end| end < high)..start + own.partition_point(|&end| end <= high)]
    }

    pub fn iter(&self) -> impl Iterator<Item = (Edge, &[usize])> {
        self.starts.windows(2).enumerate().flat_map(move |(low, range)| {
            self.higher[range[0]..range[1]].chunk_by(|a, b| a == b).scan(range[0], move |start, run| {
                *start += run.len();
                Some(([low, run[0]], &self.faces[*start - run.len()..*start]))
            })
        })
    }

    /// The edges with one face.
    pub fn open(&self) -> impl Iterator<Item = (Edge, usize)> {
        self.iter().filter(|(_, faces)| faces.len() == 1).map(|(edge, faces)| (edge, faces[0]))
    }
}
