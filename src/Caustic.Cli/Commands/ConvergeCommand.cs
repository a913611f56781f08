using System.CommandLine;
using Caustic.Cli.Plots;
using Caustic.Files;
using Caustic.Models.Data;
using static Caustic.Cli.Display;

namespace Caustic.Cli.Commands;

internal sealed class ConvergeCommand : Command
{
    private readonly Terminal terminal;
    private readonly ProblemArguments arguments;

    private readonly Option<string> vary =
        Flag.Of<string>("--vary", "key", "The numeric setting or the parameter to vary, such as nodes or nu; or time.");

    private readonly Option<string[]> values =
        Flag.Of<string[]>("--values", "list", "Its values, such as 16,32,64. Default: a usual range for the key.");

    private readonly Option<string> plot = Flag.Plot("the errors on log-log axes");

    public ConvergeCommand(Terminal terminal)
        : base("converge", "Measure the error against a setting or a parameter, and its order.")
    {
        this.terminal = terminal;
        vary.Required = true;
        values.AllowMultipleArgumentsPerToken = true;
        Add(vary);
        Add(values);
        Add(plot);
        arguments = new ProblemArguments(this);
        SetAction(Run);
    }

    private int Run(ParseResult parsed)
    {
        ProblemFile file = arguments.Load(parsed);
        var outputs = new Outputs(file.Inputs, terminal.Cancellation);
        OutputFile? picture = PictureFiles.Of(outputs, parsed.GetValue(plot))?.Plot;
        string key = parsed.GetRequiredValue(vary);
        double[] numbers = NumbersIn(parsed.GetValue(values) ?? [], file.Problem);

        var study = ConvergenceStudy.Run(file, key, numbers, terminal.Progress, terminal.Cancellation);

        if (picture is not null && !terminal.IsSilent())
            StudyPlots.Draw(study, file.Problem, Title(study)).Write(picture);
        if (arguments.WantsJson(parsed)) terminal.PrintJson(study.ToJson());
        else Print(study);

        terminal.Warn(WarningsOf(study));
        return ExitCode.Done;
    }

    /// <summary>One of each code. The result has a column for the runs that did not converge.</summary>
    public static IEnumerable<Warning> WarningsOf(ConvergenceStudy study) => study.Rows
        .SelectMany(row => row.Solution?.Warnings ?? [])
        .Where(warning => warning.Code != "not_converged")
        .DistinctBy(warning => warning.Code);

    /// <summary>Each value may be a formula of the problem's parameters.</summary>
    private static double[] NumbersIn(string[] lists, Problem problem)
    {
        FormulaReader reader = FormulaReader.For(problem.Parameters, 1);
        IEnumerable<string> texts = lists.SelectMany(list => list.Split(',', StringSplitOptions.RemoveEmptyEntries));
        double[] numbers = [.. texts.Select(text => reader.Constant(text, "--values"))];
        if (numbers.All(double.IsFinite)) return numbers;
        throw new ProblemException("--values", "One is not finite. Give plain numbers.");
    }

    public static string Title(ConvergenceStudy study)
    {
        bool isExact = study.Against == "exact";
        string reference = isExact ? "the exact solution" : $"a finer run on the {study.Against} engine";
        return $"Errors of the {Show(study.Engine)} engine against {reference}";
    }

    private void Print(ConvergenceStudy study)
    {
        ErrorMeasure[] measures = [.. study.Measures];
        string key = study.Key;
        IEnumerable<string> labels = measures.Select(measure => measure.Label);
        var table = new TextTable(Title(study), [key, .. labels, "reported mean", "points", "seconds", "converged"]);
        var notes = new TextTable(title: null);

        foreach (ConvergenceStudy.Row row in study.Rows)
        {
            if (row.Solution is { } solution)
            {
                table.Add(Cells(row, solution, measures));
            }
            else
            {
                table.Add(Show(row.Value), "refused");
                notes.Add($"{key} = {Show(row.Value)}:", row.Refusal!);
            }
        }
        table.Add(["order", .. measures.Select(measure => $"{study.Order(measure.Key):0.00}")]);

        bool hasUnresolved = table.Rows.SelectMany(cells => cells).Any(cell => cell.StartsWith('('));
        if (hasUnresolved) notes.Add("( ):", "Within three times the reference's own error, and left out of the fit.");
        terminal.Print(table);
        terminal.Print(notes);
        if (study.Queries is { } queries) terminal.Print(QueryTable.Of(key, queries));
    }

    private static string[] Cells(ConvergenceStudy.Row row, Solution solution, ErrorMeasure[] measures) =>
    [
        Show(row.Value),
        .. measures.Select(measure => ErrorCell(row[measure.Key])),
        ErrorSize(row["mean"]!.Reported),
        $"{row.PointsMeasured}",
        $"{solution.Seconds:0.000}",
        YesOrNo(solution.Converged),
    ];

    private static string ErrorCell(ErrorMeasure? error)
    {
        if (error is null || double.IsNaN(error.Size)) return "";
        return error.IsResolved ? ErrorSize(error.Size) : $"({ErrorSize(error.Size)})";
    }
}
