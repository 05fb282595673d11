use devs_core::*;

fn bank(settings: Settings) -> Result<Vec<String>, String> {
    let bank = Definition::new("bank", |parameters| {
        parameters.declare("rule", "fifo".to_owned()).choices(["fifo", "lifo"]).value()?;
        parameters.nested("teller", &Settings::new().with("servers", 2), |parameters| {
            parameters.declare("servers", 1u32).range(1, 10).value()?;
            parameters.declare("service", 4.0).unit("min").value()
        })?;
        Ok(Coupled::new("bank"))
    });
    let model = bank.build(&settings).map_err(|error| error.to_string())?;
    Ok(model.parameters().iter().map(|p| format!("{}={}", p.name, p.value)).collect())
}

#[test]
fn outer_settings_beat_inner_ones_and_units_convert() {
    assert_eq!(
        bank(Settings::new()).unwrap(),
        ["rule='fifo'", "teller.servers=2", "teller.service=4"]
    );
    let settings = Settings::new().with("teller.servers", 3).with("teller.service", "90 s");
    assert_eq!(bank(settings).unwrap()[1..], ["teller.servers=3", "teller.service=1.5"]);
}

#[test]
fn a_bad_setting_says_what_is_allowed() {
    let cases: [(_, Value, _); 6] = [
        ("teller.server", 3.into(), "did you mean `teller.servers`"),
        ("teller.servers", 11.into(), "its range is 1 to 10"),
        ("teller.servers", 1.5.into(), "whole number"),
        ("teller.service", "3 kg".into(), "kg cannot be converted to min"),
        ("teller.service", f64::NAN.into(), "finite"),
        ("rule", "fiffo".into(), "did you mean `fifo`"),
    ];
    for (name, value, expected) in cases {
        let refusal = bank(Settings::new().with(name, value)).unwrap_err();
        assert!(refusal.contains(expected), "{refusal}");
    }
}

#[test]
fn a_distribution_can_be_a_parameter() {
    let desk = Definition::new("desk", |parameters| {
        let service = parameters.declare("service", Distribution::uniform(1.0, 3.0)?).value()?;
        Ok(crate::support::Echo(service.mean()))
    });
    let mean = |settings: Settings| -> Result<f64, Error> {
        let run = desk.build(&settings)?.simulator().build()?.start(0);
        Ok(run.atomic::<crate::support::Echo>("desk").unwrap().0)
    };
    let with = |service: Value| mean(Settings::new().with("service", service));
    assert_eq!(mean(Settings::new()), Ok(2.0));
    assert_eq!(with("gamma(shape = 2, scale = 3)".into()), Ok(6.0));
    assert_eq!(with(5.into()), Ok(5.0));
    assert!(with("gama(shape = 2)".into()).unwrap_err().to_string().contains("`gamma`"));
}
