//! Wrong calls and wrong files get a clear error, the right exit status and no output file.

use crate::support::*;

fn picture(sandbox: &Sandbox, name: &str) {
    image::RgbImage::from_fn(320, 200, |x, y| image::Rgb([(x * y) as u8, x as u8, y as u8]))
        .save(sandbox.path(name))
        .unwrap();
}

#[test]
fn wrong_calls_exit_with_2() {
    let sandbox = Sandbox::new();
    for (arguments, saying) in [
        ("--set densty=1", "did you mean `density`"),
        ("--set tiler.sed=1", "did you mean `tiler.seed`"),
        ("--set density=1.5", "from 0 to 1"),
        ("--set density=nan", "must be a number"),
        ("--set cubes=6,4", "3 numbers"),
        ("--set cubes=0,1,1", "out of range"),
        ("--set colors", "NAME=VALUE"),
        ("--out a.docx", "must end in"),
        ("--size 99999x2", "1 to 8192"),
        ("--frames 5..2", "lower frame first"),
        ("--threads 0", "--threads"),
    ] {
        sandbox.fails(2, &format!("run marine --out a.csv {arguments}"), saying);
    }
    sandbox.fails(2, "run marin", "did you mean `marine`");
    sandbox.fails(2, "profile marine --vary photo", "needs a number");
    sandbox.fails(2, "compare marine --out a.png", "--sweep");
    assert!(!sandbox.path("a.csv").exists());
}

#[test]
fn scenes_past_the_limit_are_refused() {
    let sandbox = Sandbox::new();
    for cubes in ["100000,100000,100000", "1000000,1,50", "300,300,300"] {
        sandbox.fails(1, &format!("run marine --set cubes={cubes} --out a.csv"), "past the limit of 50000000");
    }
}

#[test]
fn bad_files_are_named_with_the_place_and_cause() {
    let sandbox = Sandbox::new();
    picture(&sandbox, "p.jpg");
    picture(&sandbox, "p.png");
    sandbox.write("cut.jpg", &sandbox.read("p.jpg")[..3000]);
    sandbox.write("cut.png", &sandbox.read("p.png")[..3000]);
    sandbox.write("good.txt", "0 0.5 0.5 0.2 0.1\n");
    let coco = r#"{"images": [{"id": 1, "file_name": "a.jpg", "width": 9, "height": 9}, {"id": 2, "file_name": "q.jpg", "width": 9, "height": 9}], "annotations": []}"#;
    for (content, saying) in [
        ("0 0.5 0.5 0.2 0.1\n\n0 0.5 0.5", "bad.txt: line 3: has 3 of the 5 values"),
        ("0 160 100 20 10", "not pixels"),
        ("0 0.5 NaN 0.1 0.1", "`NaN` is not a number"),
        ("", "no boxes"),
        ("<annotation/>", "<annotation> is not a number"),
        ("<annotation><size>", "truncated"),
        (&coco[..50], "truncated"),
        (coco, "there is no image `p.jpg`"),
    ] {
        sandbox.write("bad.txt", content);
        sandbox.fails(1, "run marine --set photo=p.jpg --set annotations=bad.txt --out a.csv", saying);
    }
    for (photo, labels, saying) in [
        ("gone.jpg", "good.txt", "gone.jpg: file not found"),
        ("cut.jpg", "good.txt", "cut.jpg: the JPEG is truncated"),
        ("cut.png", "good.txt", "cut.png: cannot read the image"),
        ("good.txt", "good.txt", "not a JPEG"),
        ("p.jpg", "p.png", "p.png: not a text file"),
        ("p.jpg", ".", "a folder"),
        ("p.jpg", "", "no fish are marked"),
        ("", "good.txt", "set `photo`"),
    ] {
        sandbox.fails(1, &format!("run marine --set photo={photo} --set annotations={labels} --out a.csv"), saying);
    }
    sandbox.fails(1, "run gone.teem", "gone.teem: file not found");
    sandbox.write("cut.teem", &marine(&[]).to_json()[..500]);
    sandbox.fails(1, "run cut.teem", "cut.teem: not a valid Teem graph: EOF");
    assert!(!sandbox.path("a.csv").exists());
}

#[test]
fn bad_tables_are_refused_and_inputs_are_never_overwritten() {
    let sandbox = Sandbox::new();
    sandbox.write("g.teem", chain(&[("import_points", serde_json::json!({"file": "p.csv"}))]).to_json());
    for (content, saying) in [
        ("x,y,z\n1,2,3\n\n4,5", "p.csv: line 4: has 2 of 3 values"),
        ("x,y,z\n1,two,3", "line 2: column `y`: `two` is not a number"),
        ("x,y,z\n1,5,2,5,3,5", "has 6 values"),
        ("x;y;z\n1.5;2;3\n1,250;2;3", "decimal mark"),
        ("id,x,y,z\n7,1,2,3\n7,4,5,6", "id `7` is used twice"),
        ("a,b,c\n1,2,3", "columns x, y and z"),
        ("x,y,z\n", "no rows"),
        ("id,x,y,z\n1,1,2,3\nTotal,1,2,3", "line 3: the id `Total`"),
    ] {
        sandbox.write("p.csv", content);
        sandbox.fails(1, "run g.teem", saying);
    }
    sandbox.write("p.csv", "x,y,z\n1,2,3\n");
    sandbox.fails(2, "run g.teem --out p.csv", "the graph reads this file");
}
