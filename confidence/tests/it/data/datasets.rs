use devs_confidence::__internal::{Aggregate, DataFile};
use devs_confidence::check::Data;
use devs_confidence::{Dataset, Entry, Frame};
use devs_core::{Error, Unit};
use devs_lang::toml::Document;

const VISITS: &str = "Day,Arrival,Start,Service (s)
1,09:00:00,09:01:00,30
1,09:02:00,09:05:00,
2,09:00:00,09:04:00,90
2,09:10:00,09:16:00,60
3,09:00:00,09:00:30,120
";

fn load(file: &str, keys: &str) -> Result<Data, Error> {
    let study = super::Study::new(file);
    let document = Document::parse(
        study.folder.path().join("f.toml"),
        format!("format = 1\nfile = 'd.csv'\n{keys}"),
    )?;
    document.read(|root| DataFile::read("d", root))?.load(Some(&Unit::parse("min")?))
}

#[test]
fn columns_are_derived_in_model_time_and_then_filtered() {
    let data =
        load(VISITS, "derive.wait = 'start - arrival'\nfilter = 'wait > 45 s and service > 0'")
            .unwrap();
    assert_eq!(data.sample("wait").unwrap().values, [1.0, 4.0, 6.0]);
    assert_eq!(data.sample("service").unwrap().lines, [2, 4, 5]);
    assert!(data.notes()[0].contains("keeps 3 of 5") && data.notes()[1].contains("(line 3)"));
    assert!(load(VISITS, "filter = 'day > 3'").unwrap_err().to_string().contains("keeps none"));
}

#[test]
fn groups_and_batches_make_observations() {
    let wanted =
        [("service", Aggregate::Mean), ("service", Aggregate::Count), ("service", Aggregate::Max)];
    let grouped = load(VISITS, "group = 'day'").unwrap().observations(&wanted).unwrap();
    assert_eq!(grouped.columns, [[0.5, 1.25, 2.0], [1.0, 2.0, 1.0], [0.5, 1.5, 2.0]]);
    assert!(grouped.notes[0].contains("missing in 1 of 5 rows"));
    let batched = load(VISITS, "batch = 2").unwrap().observations(&wanted[..1]).unwrap();
    assert_eq!(batched.columns, [[1.5, 1.5]]);
    assert!(load(VISITS, "batch = 6").unwrap().observations(&wanted).is_err());
}

#[test]
fn a_holdout_takes_whole_groups_from_the_end() {
    let data = load(VISITS, "group = 'day'\nholdout = 0.6").unwrap();
    let calibration = data.part("calibration").unwrap();
    assert_eq!(calibration.sample("day").unwrap().values, [1.0, 1.0]);
    assert_eq!(data.for_validation().sample("day").unwrap().values, [2.0, 2.0, 3.0]);
    assert_eq!(
        (calibration.shared_rows(&data), calibration.shared_rows(&data.for_validation())),
        (2, 0)
    );
    assert!(load(VISITS, "holdout = 'day > 0'").unwrap_err().to_string().contains("takes all"));
}

#[test]
fn the_fingerprint_follows_content_not_form() {
    let print = |file, keys| load(file, keys).unwrap().fingerprint();
    let plain = print("wait,who\n3.5,a\n1200,b\n", "");
    assert_eq!(plain, print("Title\n\nWHO ; Wait\r\na;3,50\r\nb;1.200,0\r\n", ""));
    assert_eq!(
        plain,
        print("{\"wait\": 3.5, \"who\": \"a\"}\n{\"wait\": 1.2e3, \"who\": \"b\"}", "")
    );
    assert_ne!(plain, print("wait,who\n3.5000001,a\n1200,b\n", ""));
    assert_ne!(plain, print("wait,who\n3.5,a\n1200,c\n", ""));
    for keys in ["group = 'who'", "holdout = 0.5", "filter = 'wait < 5'", "unit.wait = 'kg'"] {
        assert_ne!(plain, print("wait,who\n3.5,a\n1200,b\n", keys), "{keys}");
    }
}

#[test]
fn what_was_left_out_of_a_dataset_is_said_once() {
    let study = super::Study::new(VISITS);
    let dataset = Dataset::parse("d", "filter = 'day < 3'").unwrap();
    let screen = Entry::parse("kind = 'screen'\ndataset = 'd'\nrange.day = [1, 2]").unwrap();
    let frame = Frame::new("Built", "Read one file twice.")
        .dataset(dataset.file(study.folder.path().join("d.csv")))
        .check("one", screen.clone())
        .check("two", screen);
    let validation = frame.validate().unwrap();
    assert!(validation.accepted && validation.warnings[0].contains("keeps 4 of 5"));
    assert_eq!(serde_json::to_string(&validation).unwrap().matches("keeps 4 of 5").count(), 1);
    let error = Dataset::parse("d", "weight = 2\nfliter = 1").unwrap_err().to_string();
    assert!(error.contains("dataset:2:1") && error.contains("did you mean `filter`"), "{error}");
}

#[test]
fn keys_that_would_do_nothing_are_refused() {
    let accuracy = "kind = 'accuracy'\nmeasure.x = { of = 'mean(x)', within = 1";
    for (keys, says) in [
        (", reference = 'y' }\nagainst.dataset = 'd'", "another model"),
        (", aggregate = 'sum' }\nagainst.values.x = 1", "groups of a dataset"),
        ("}\nagainst.dataset = 'd'\nrebase = true", "times of `drive`"),
        ("}\nagainst = [{ dataset = 'd' }, { dataset = 'e' }]", "one reference"),
        (", half_width = 1 }\nagainst.dataset = 'd'\nmethod = 'anova'", "unknown key `half_width`"),
    ] {
        let error = Entry::parse(&format!("{accuracy}{keys}")).unwrap_err().to_string();
        assert!(error.contains(says), "{error}");
    }
}
