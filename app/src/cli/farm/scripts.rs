//! A job's description for each scheduler. Each function gives the command that starts it.

use std::path::Path;

use graph_core::{Result, files};
use serde_json::json;

/// Slurm's usual limit on an array is 1001, so past this each element takes several tasks.
const MAX_ARRAY: usize = 1000;

fn quoted(path: &Path) -> String {
    format!("'{}'", path.to_string_lossy().replace('\'', r"'\''"))
}

/// Paths are job parameters, whose values are never read as templates.
pub fn openjd(folder: &Path, program: &Path, tasks: usize) -> Result<String> {
    let script = |which: &str| json!({"actions": {"onRun": {"command": "{{Param.Teem}}", "args": ["task", "{{Param.Job}}", which]}}});
    let template = json!({
        "specificationVersion": "jobtemplate-2023-09",
        "name": "Teem",
        "parameterDefinitions": [
            {"name": "Job", "type": "PATH", "objectType": "DIRECTORY", "dataFlow": "INOUT", "default": "."},
            {"name": "Teem", "type": "STRING", "default": program.to_string_lossy()},
        ],
        "steps": [
            {
                "name": "Cook",
                "parameterSpace": {"taskParameterDefinitions": [{"name": "Task", "type": "INT", "range": format!("0-{}", tasks - 1)}]},
                "script": script("{{Task.Param.Task}}"),
            },
            {"name": "Gather", "dependencies": [{"dependsOn": "Cook"}], "script": script("gather")},
        ],
    });
    let path = folder.join("template.json");
    files::write_atomically(&path, |out| serde_json::to_writer_pretty(out, &template).map_err(Into::into))?;
    Ok(format!("openjd run {}", quoted(&path)))
}

pub fn slurm(folder: &Path, program: &Path, tasks: usize) -> Result<String> {
    let (elements, program) = (tasks.min(MAX_ARRAY), quoted(program));
    let batch = |options: &str, body: &str| {
        format!("#!/bin/sh\n#SBATCH --requeue\n{options}\nset -eu\nteem=${{TEEM:-{program}}}\n{body}\n")
    };
    let cook = format!(
        "task=$SLURM_ARRAY_TASK_ID\nwhile [ \"$task\" -lt {tasks} ]; do\n  \"$teem\" task . \"$task\"\n  task=$((task + {elements}))\ndone"
    );
    let submit = "#!/bin/sh\n# Arguments go to sbatch. Run it again to retry what failed: finished tasks are skipped.\nset -eu\ncd \"$(dirname \"$0\")\"\nmkdir -p logs\n\
        cook=$(sbatch --parsable \"$@\" cook.sbatch)\nsbatch --dependency=\"afterok:${cook%%;*}\" --kill-on-invalid-dep=yes \"$@\" gather.sbatch\n";
    for (name, text) in [
        (
            "cook.sbatch",
            batch(
                &format!(
                    "#SBATCH --job-name=teem-cook\n#SBATCH --array=0-{}\n#SBATCH --output=logs/cook-%a.log",
                    elements - 1
                ),
                &cook,
            ),
        ),
        (
            "gather.sbatch",
            batch("#SBATCH --job-name=teem-gather\n#SBATCH --output=logs/gather.log", "\"$teem\" task . gather"),
        ),
        ("submit.sh", submit.into()),
    ] {
        files::write_atomically(&folder.join(name), |out| out.write_all(text.as_bytes()))?;
    }
    Ok(format!("sh {}", quoted(&folder.join("submit.sh"))))
}
