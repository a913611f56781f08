using System.CommandLine;
using Caustic.Cli.Plots;
using Caustic.Files;
using Caustic.Solving;
using Caustic.Stored;

namespace Caustic.Cli.Commands;

internal sealed class SolveCommand : Command
{
    private readonly Terminal terminal;
    private readonly ProblemArguments arguments;

    private readonly Option<string> field =
        Flag.Output("--field", "Write S over the box, as .npy, .npz, .csv or .vtk.");
    private readonly Option<string> save =
        Flag.Output("--save", "Store the solution with its problem, as .npz, for `query` and `simulate`.");
    private readonly Option<string> state = Flag.Output("--state", "Write the post-selected quantum state, as .npy.");
    private readonly Option<string> sensitivity =
        Flag.Output("--sensitivity", "Write the derivatives that report.sensitivity names, as .npz.");
    private readonly Option<string> plot = Flag.Plot("the solution");

    private readonly Option<string> report =
        Flag.Output("--report", "Write one .html page with the problem, answers, picture and settings.");

    private readonly Option<string[]> slice = Flag.Of<string[]>("--slice", "axis=value",
        "Draw the cut that holds some axes, as in heading=pi/2 or x3=0,x4=1. It may be repeated.");

    private readonly Option<string> panels = Flag.Of<string>("--panels", "kinds",
        "Draw only these, with commas between: values, zero-sets, surface, history.");

    public SolveCommand(Terminal terminal)
        : base("solve", "Answer a problem file.")
    {
        this.terminal = terminal;
        Option[] flags = [field, save, plot, report, slice, panels, state, sensitivity];
        foreach (Option flag in flags) Add(flag);
        arguments = new ProblemArguments(this);
        SetAction(Run);
    }

    private int Run(ParseResult parsed)
    {
        ProblemFile file = arguments.Load(parsed);
        var outputs = new Outputs(file.Inputs, terminal.Cancellation);
        OutputFile? fieldFile = outputs.Add(parsed.GetValue(field), FieldFormats.Extensions);
        OutputFile? saveFile = outputs.Add(parsed.GetValue(save), SolutionArchive.Extension);
        OutputFile? stateFile = outputs.Add(parsed.GetValue(state), ".npy");
        OutputFile? sensitivityFile = outputs.Add(parsed.GetValue(sensitivity), ".npz");
        if (sensitivityFile is not null) RequireSensitivity(file.Problem.Report);
        if (fieldFile is not null) RequireField(file.Problem.Domain, fieldFile);
        if (stateFile is not null) RequireQuantumEngine(file);
        PictureFiles? pictures = PictureFiles.Of(outputs, parsed.GetValue(plot), parsed.GetValue(report));
        View view = View.Of(file.Problem, parsed.GetValue(slice) ?? [], parsed.GetValue(panels));
        ProblemException.Require(pictures is not null || view == View.Usual,
            parsed.GetValue(panels) is null ? "--slice" : "--panels", "It shapes a picture. Add --plot or --report.");

        Problem problem = file.Problem with { Report = file.Problem.Report with { Field = fieldFile is not null } };
        StoredSolution? stored = saveFile is null ? null : SolveToStore(problem, file.Options);
        Solution solution =
            stored?.Solution ?? Solver.Solve(problem, file.Options, terminal.Progress, terminal.Cancellation);

        if (!terminal.IsSilent())
        {
            WriteArrays(solution, fieldFile, stateFile);
            if (stored is not null) SolutionArchive.Write(saveFile!, stored);
            sensitivityFile?.Write(stream => SensitivityWriter.Write(stream, solution));
            pictures?.Write(file, solution, view, terminal.Cancellation);
        }
        if (arguments.WantsJson(parsed)) terminal.PrintJson(ResultJson.Of(solution, fieldFile?.Path));
        else new SolutionTables(solution, problem).Print(terminal);
        terminal.Warn(solution.Warnings);
        if (sensitivityFile is null && problem.Report.Sensitivity.Any(problem.Data.ContainsKey))
            terminal.Warn([new("unwritten", "The sensitivity to an array is not shown. Add --sensitivity OUT.npz.")]);
        return ExitCode.Of(solution.Converged);
    }

    private StoredSolution SolveToStore(Problem problem, SolveOptions options)
    {
        SolutionArchive.RequireStorable(problem);
        return StoredSolution.Solve(problem, options, terminal.Progress, terminal.Cancellation);
    }

    private static void RequireField(Domain domain, OutputFile file)
    {
        if (!domain.HasBox)
            throw new ProblemException("--field", "A field needs a box. Give lower and upper under [domain].");
        FieldFormats.Check(file, domain.Dimension);
    }

    private static void RequireSensitivity(Report report) =>
        ProblemException.Require(report.Sensitivity.Count > 0 && report.Points.Count > 0, "--sensitivity",
            "There is nothing to write. Under [report], give points and names, as in sensitivity = [\"c\"].");

    private static void RequireQuantumEngine(ProblemFile file)
    {
        if (Settings.EngineFor(file.Problem, file.Options) is not (Engine.Grid or Engine.Paths or Engine.Train)) return;
        throw new ProblemException(
            "--state", "Only a quantum engine has a state. Add --engine digital, or use --field.");
    }

    /// <summary>Writes neither unless it can write all that was asked for.</summary>
    private static void WriteArrays(Solution solution, OutputFile? fieldFile, OutputFile? stateFile)
    {
        QuantumState? quantumState = stateFile is null ? null : solution.Quantum?.State;
        if (fieldFile is not null && solution.Field is null)
            throw new ProblemException("--field", "This engine gives no field. Ask at points, or use the grid engine.");
        if (stateFile is not null && quantumState is null)
            throw new ProblemException("--state", "This run keeps no state. Leave the flag out.");

        if (fieldFile is not null) FieldFormats.Write(fieldFile, solution);
        if (stateFile is not null) SolutionFiles.WriteState(stateFile, quantumState!);
    }
}
