//! The `medium` of a scenario.

use super::keys::{Definitions, Either, Number, Positive, Vector, number_within, object, value};
use super::tables::profile::ProfileKeys;
use crate::error::{Result, short};
use crate::formula::Expr;
use crate::incident::Air;

object! {
    struct MediumKeys {
        /// A number, a formula of x, y, z, t and the signed distance d from the obstacles, or a profile. `air` gives a default.
        speed: Option<Either<ProfileKeys, Speed>>,
        /// Where `speed` varies, the constant speed of the incident waves.
        incident_speed: Option<Positive>,
        /// In kg/m³. It makes every signal and output a pressure. `air` gives a default.
        density: Option<Positive>,
        /// The fluid's uniform velocity over the ground.
        wind: Option<Vector>,
        /// Makes it air, which absorbs sound after ISO 9613-1.
        air: Option<AirKeys>,
    }

    struct AirKeys {
        /// In °C.
        temperature: Celsius,
        /// The relative humidity, in per cent.
        humidity: Humidity,
        /// In Pa.
        pressure: Pascals = 101325,
    }
}

value!(Speed: Expr, Positive::schema(&mut Definitions::new()), |field| {
    let formula = field.formula(&["x", "y", "z", "t", "d"])?;
    match formula.as_constant().filter(|speed| !(1e-30..1e30).contains(speed)).map(short) {
        Some(speed) => Err(field.at.error(format!("the sound speed is {speed} everywhere, at every time. It must be positive and finite"))),
        None => Ok(formula),
    }
});

// These limits are wider than the weather, and catch a value in another unit.
value!(Celsius: f64, number_within(-75.0, 60.0), |field| match Number::read(field)? {
    value @ -75.0..=60.0 => Ok(value),
    value => Err(field.at.error(format!("it is {}. Give it in °C, from -75 to 60", short(value)))),
});

value!(Humidity: f64, number_within(0.0, 100.0), |field| match Number::read(field)? {
    value @ (0.0 | 1.0..=100.0) => Ok(value),
    value => Err(field.at.error(format!("it is {}. Give it in per cent: 0, or from 1 to 100", short(value)))),
});

value!(Pascals: f64, number_within(5e3, 2e5), |field| match Number::read(field)? {
    value @ 5e3..=2e5 => Ok(value),
    value => Err(field.at.error(format!("it is {}. Give it in Pa, from 5,000 to 200,000", short(value)))),
});

impl AirKeys {
    fn read(&self) -> Result<Air> {
        match Air::new(self.temperature, self.humidity, self.pressure) {
            air if air.vapour <= 0.25 => Ok(air),
            _ => self.at.refuse(
                "pressure",
                "over a quarter of it would be that of the water vapour. Raise it, or lower the humidity",
            ),
        }
    }
}

impl MediumKeys {
    pub fn air(&self) -> Result<Option<Air>> {
        self.air.as_ref().map(AirKeys::read).transpose()
    }

    pub fn speed(&self) -> Result<Either<ProfileKeys, Expr>> {
        let of_air = self.air()?.map(|air| Either::Second(Expr::constant(air.speed)));
        self.speed.clone().or(of_air).ok_or(self.at.missing("speed"))
    }

    pub fn density(&self) -> Result<Option<f64>> {
        Ok(self.density.or(self.air()?.map(|air| air.density)))
    }
}
