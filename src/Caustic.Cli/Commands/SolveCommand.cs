using System.CommandLine;
using Caustic.Cli.Plots;
using Caustic.Files;
using Caustic.Solving;

namespace Caustic.Cli.Commands;

internal static class SolveCommand
{
    public static Command Create(Terminal terminal)
    {
        var field = new Option<string>("--field") { Description = "Write S over the box, as .npy, .npz, .csv or .vtk.", HelpName = "out" };
        var state = new Option<string>("--state") { Description = "Write the post-selected quantum state, as .npy.", HelpName = "out" };
        var (plot, report) = (PictureFiles.PlotFlag("the solution"), PictureFiles.ReportFlag());
        var command = new Command("solve", "Answer a problem file.") { field, plot, report, state };
        var arguments = new ProblemArguments(command);
        command.SetAction(parsed =>
        {
            ProblemFile file = arguments.Load(parsed);
            var outputs = new Outputs(file.Inputs);
            OutputFile? fieldFile = outputs.Add(parsed.GetValue(field), FieldFormats.Extensions);
            OutputFile? stateFile = outputs.Add(parsed.GetValue(state), ".npy");
            Check(file, fieldFile, stateFile);
            PictureFiles? pictures = PictureFiles.Of(outputs, parsed.GetValue(plot), parsed.GetValue(report));
            Problem problem = file.Problem with { Report = file.Problem.Report with { Field = fieldFile is not null } };

            Solution solution = Solver.Solve(problem, file.Options, terminal.Progress, terminal.Cancellation);

            if (!terminal.IsSilent())
            {
                if (fieldFile is not null && solution.Field is null)
                    throw new ProblemException("--field", "This engine gives no field. Ask at points, or use the grid engine.");
                if (stateFile is not null && solution.Quantum?.State is null)
                    throw new ProblemException("--state", "This run keeps no state. Leave the flag out.");
                if (fieldFile is not null) FieldFormats.Write(fieldFile, solution);
                if (stateFile is not null) SolutionFiles.WriteState(stateFile, solution.Quantum!.State!);
                pictures?.Write(file, solution, terminal.Cancellation);
            }
            if (arguments.WantsJson(parsed)) terminal.PrintJson(ResultJson.Of(solution, fieldFile?.Path));
            else SolutionTables.Print(terminal, solution, problem);
            terminal.Warn(solution.Warnings);
            return solution.Converged ? ExitCode.Done : ExitCode.NotConverged;
        });
        return command;
    }

    private static void Check(ProblemFile file, OutputFile? field, OutputFile? state)
    {
        if (field is not null && !file.Problem.Domain.HasBox)
            throw new ProblemException("--field", "A field needs a box. Give lower and upper under [domain].");
        if (field is not null) FieldFormats.Check(field, file.Problem.Domain.Dimension);
        if (state is not null && Settings.EngineFor(file.Problem, file.Options) is Engine.Grid or Engine.Paths)
            throw new ProblemException("--state", "Only a quantum engine has a state. Add --engine digital, or use --field.");
    }
}
