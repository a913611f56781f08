using System.CommandLine;
using Caustic.Cli.Plots;
using Caustic.Files;
using Caustic.Models.Data;
using Caustic.Studies;
using static Caustic.Cli.TextTable;

namespace Caustic.Cli.Commands;

internal static class ConvergeCommand
{
    public static Command Create(Terminal terminal)
    {
        var vary = new Option<string>("--vary")
        {
            Description = "The numeric setting or the parameter to vary, such as nodes, steps or nu.",
            HelpName = "key",
            Required = true,
        };
        var values = new Option<string[]>("--values")
        {
            Description = "Its values, such as 16,32,64. Default: a usual range for the key.",
            HelpName = "list",
            AllowMultipleArgumentsPerToken = true,
        };
        var plot = PictureFiles.PlotFlag("the errors on log-log axes");
        var command = new Command("converge", "Measure the error against a setting or a parameter, and its order.") { vary, values, plot };
        var arguments = new ProblemArguments(command);
        command.SetAction(parsed =>
        {
            ProblemFile file = arguments.Load(parsed);
            OutputFile? picture = PictureFiles.Of(new Outputs(file.Inputs), parsed.GetValue(plot))?.Plot;
            FormulaReader reader = FormulaReader.For(file.Problem.Parameters, 1);
            double[] numbers =
            [
                .. (parsed.GetValue(values) ?? []).SelectMany(list => list.Split(',', StringSplitOptions.RemoveEmptyEntries))
                    .Select(text => reader.Constant(text, "--values")),
            ];
            if (!Array.TrueForAll(numbers, double.IsFinite))
                throw new ProblemException("--values", "One is not finite. Give plain numbers.");

            var study = Convergence.Run(file, parsed.GetRequiredValue(vary), numbers, terminal.Progress, terminal.Cancellation);

            if (picture is not null && !terminal.IsSilent()) Draw(study, file.Problem).Write(picture);
            if (arguments.WantsJson(parsed)) terminal.PrintJson(Document(study));
            else Print(terminal, study);
            terminal.Warn(study.Rows.SelectMany(row => row.Solution?.Warnings ?? [])
                .Where(warning => warning.Code != "not_converged").DistinctBy(warning => warning.Code));
            return ExitCode.Done;
        });
        return command;
    }

    private static string Title(Convergence study) => $"Errors of the {Show(study.Engine)} engine against "
        + (study.Against == "exact" ? "the exact solution" : $"a finer run on the {study.Against} engine");

    private static Dictionary<string, object?> Document(Convergence study) => new()
    {
        ["format"] = ResultJson.Format,
        ["engine"] = study.Engine,
        ["vary"] = study.Variable.Key,
        ["against"] = study.Against,
        ["rows"] = study.Rows.Select(row => new Dictionary<string, object?>
        {
            ["value"] = row.Value,
            ["converged"] = row.Solution?.Converged ?? false,
            ["refused"] = row.Refusal,
            ["seconds"] = row.Solution?.Seconds,
            ["settings"] = row.Solution?.Settings,
            ["points_measured"] = row.Measured,
            ["errors"] = row.Errors.ToDictionary(error => error.Key, error => error.Size),
            ["reported_errors"] = row.Errors.ToDictionary(error => error.Key, error => error.Reported),
            ["reference_errors"] = row.Errors.ToDictionary(error => error.Key, error => error.Floor),
        }),
        ["orders"] = study.Measures.ToDictionary(measure => measure.Key, measure => study.Order(measure.Key) ?? double.NaN),
    };

    private static void Print(Terminal terminal, Convergence study)
    {
        Error[] measures = [.. study.Measures];
        var table = new TextTable(Title(study),
            [study.Variable.Key, .. measures.Select(measure => measure.Label), "reported mean", "points", "seconds", "converged"]);
        var notes = new TextTable(null);
        foreach (Convergence.Row row in study.Rows)
        {
            if (row.Solution is not { } solution)
            {
                table.Add(Show(row.Value), "refused");
                notes.Add($"{study.Variable.Key} = {Show(row.Value)}:", row.Refusal!);
                continue;
            }
            table.Add([Show(row.Value), .. measures.Select(measure => Cell(row[measure.Key])), StudyText.Size(row["mean"]!.Reported),
                $"{row.Measured}", $"{solution.Seconds:0.000}", StudyText.Answer(solution.Converged)]);
        }
        table.Add(["order", .. measures.Select(measure => $"{study.Order(measure.Key):0.00}")]);
        if (table.Rows.Any(cells => cells.Any(cell => cell.StartsWith('('))))
            notes.Add("( ):", "Within three times the reference's own error, and left out of the fit.");
        terminal.Print(table);
        terminal.Print(notes);
    }

    private static string Cell(Error? error) => error is null || double.IsNaN(error.Size) ? ""
        : error.IsResolved ? StudyText.Size(error.Size)
        : $"({StudyText.Size(error.Size)})";

    private static Figure Draw(Convergence study, Problem problem)
    {
        string key = study.Variable.Key;
        double[] sizes = Array.ConvertAll(study.Rows, row => study.Variable.Size(row.Value));
        IEnumerable<Series> Curves(Error measure)
        {
            double[] Of(Func<Error, double> part) =>
                Array.ConvertAll(study.Rows, row => row[measure.Key] is { } error ? part(error) : double.NaN);
            string label = study.Order(measure.Key) is { } order ? $"{measure.Label}, order {order:0.0}" : measure.Label;
            yield return new Series(label, sizes, Of(error => error.Size));
            if (measure.Key == "mean") yield return new Series("reported mean", sizes, Of(error => error.Reported)) { Dashed = true };
        }
        string axis = study.Variable.Size(1) == 1 ? key : study.Variable.Size(1) == 2 ? $"2^{key}" : $"{key}, as a ratio";
        return LogLogPlot.Draw(SolutionPlot.Equation(problem), Title(study), axis, "error", study.Measures.SelectMany(Curves));
    }
}
