//! The `medium` of a scenario.

use super::keys::{Definitions, Either, Number, Positive, Vector, object, value};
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
        temperature: Number,
        /// The relative humidity, in per cent.
        humidity: Number,
        /// In Pa.
        pressure: Positive = 101325,
    }
}

value!(Speed: Expr, Positive::schema(&mut Definitions::new()), |field| {
    let formula = field.formula(&["x", "y", "z", "t", "d"])?;
    match formula.as_constant().filter(|speed| !(1e-30..1e30).contains(speed)).map(short) {
        Some(speed) => Err(field.at.error(format!("the sound speed is {speed} everywhere, at every time. It must be positive and finite"))),
        None => Ok(formula),
    }
});

impl AirKeys {
    /// The limits are wider than the weather, and catch a value in another unit.
    fn read(&self) -> Result<Air> {
        let &Self { ref at, temperature, humidity, pressure } = self;
        let refuse = |key: &str, value: f64, remedy: &str| at.refuse(key, format!("it is {}. {remedy}", short(value)));
        let air = Air::new(temperature, humidity, pressure);
        if !(-75.0..=60.0).contains(&temperature) {
            refuse("temperature", temperature, "Give it in °C, from -75 to 60")
        } else if !(0.0..=100.0).contains(&humidity) || 0.0 < humidity && humidity < 1.0 {
            refuse("humidity", humidity, "Give it in per cent: 0, or from 1 to 100")
        } else if !(5e3..=2e5).contains(&pressure) || air.vapour > 0.25 {
            refuse(
                "pressure",
                pressure,
                "Give it in Pa, from 5,000 to 200,000, and over four times that of the water vapour",
            )
        } else {
            Ok(air)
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
