//! Turns the table's lines into a struct.

macro_rules! fitted {
    ($($(#[$about:meta])* $name:ident = $value:literal,)*) => {
        /// The fitted numbers. They are constants, so that a scenario gets the same plan on every machine.
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub struct Fitted {
            $($(#[$about])* pub $name: f64,)*
        }

        impl Fitted {
            /// The numbers as the table has them.
            pub const TABLE: Self = Self { $($name: $value,)* };

            /// The number with this name.
            pub fn get(mut self, name: &str) -> f64 {
                self.entries().into_iter().find(|entry| entry.0 == name).map_or(f64::NAN, |entry| *entry.1)
            }

            /// Each number with its name.
            pub fn entries(&mut self) -> Vec<(&'static str, &mut f64)> {
                vec![$((stringify!($name), &mut self.$name),)*]
            }
        }
    };
}
pub(super) use fitted;
