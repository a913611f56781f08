using System.CommandLine;
using Caustic.Cli.Plots;
using Caustic.Files;

namespace Caustic.Cli.Commands;

internal static class SolveCommand
{
    public static Command Create(Terminal terminal)
    {
        var field = new Option<string>("--field") { Description = "Write S over the box, as .npy, .npz, .csv or .vtk.", HelpName = "out" };
        var state = new Option<string>("--state") { Description = "Write a quantum engine's post-selected state, as .npy.", HelpName = "out" };
        var (plot, report) = (PictureFiles.PlotFlag(), PictureFiles.ReportFlag());
        var command = new Command("solve", "Answer a problem file.") { field, plot, report, state };
        var arguments = new ProblemArguments(command);
        command.SetAction(parsed =>
        {
            ProblemFile file = arguments.Load(parsed);
            var outputs = new Outputs(file.Inputs);
            OutputFile? fieldFile = outputs.Add(parsed.GetValue(field), ".npy");
            OutputFile? stateFile = outputs.Add(parsed.GetValue(state), ".npy");
            PictureFiles? pictures = PictureFiles.Of(outputs, parsed.GetValue(plot), parsed.GetValue(report));
            bool wantsField = fieldFile is not null || (pictures is not null && PictureFiles.NeedField(file));
            Problem problem = file.Problem with { Report = file.Problem.Report with { Field = wantsField } };

            Solution solution = Solver.Solve(problem, file.Options, terminal.Progress, terminal.Cancellation);

            if (!terminal.IsSilent())
            {
                if (solution.Field is { } values) fieldFile?.Write(stream => Npy.Write(stream, values.Grid.Shape, values.Items));
                if (solution.Quantum?.State is { } amplitudes)
                    stateFile?.Write(stream => Npy.Write(stream, [.. amplitudes.Axes.Select(axis => axis.Count)], amplitudes.Amplitudes.ToArray()));
                pictures?.Write(file, solution, terminal.Cancellation);
            }
            if (fieldFile is null) solution = solution with { Field = null };
            if (arguments.WantsJson(parsed)) terminal.PrintJson(ResultJson.Of(solution, fieldFile?.Path));
            else SolutionTables.Print(terminal, solution, problem);
            terminal.Warn(solution.Warnings);
            return solution.Converged ? ExitCode.Done : ExitCode.NotConverged;
        });
        return command;
    }
}
