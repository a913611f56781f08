using Caustic.Studies;

namespace Caustic.Cli.Plots;

/// <summary>The pictures of <c>compare</c> and <c>converge</c>.</summary>
internal static class StudyPlots
{
    /// <summary>Each engine's error against its time.</summary>
    public static Figure Draw(EngineComparison comparison, Problem problem)
    {
        string subtitle = $"The largest distance from {comparison.Against}, or where there is none the reported error";
        IEnumerable<Series> marks = comparison.Rows.Select(MarkOf);
        return LogLogPlot.Draw(SolutionPlot.Equation(problem), subtitle, "seconds", "error", marks);
    }

    /// <summary>Each measure of the error against the size of what was varied.</summary>
    public static Figure Draw(ConvergenceStudy study, Problem problem, string subtitle)
    {
        IEnumerable<Series> curves = study.Measures.SelectMany(measure => CurvesOf(study, measure));
        return LogLogPlot.Draw(SolutionPlot.Equation(problem), subtitle, AxisLabel(study.Variable), "error", curves);
    }

    private static Series MarkOf(EngineComparison.Row row)
    {
        double error = row.Distance > 0 ? row.Distance : row.Reported;
        return new Series(Display.Show(row.Solution.Engine), [row.Solution.Seconds], [error]);
    }

    private static IEnumerable<Series> CurvesOf(ConvergenceStudy study, ErrorMeasure measure)
    {
        double[] sizes = [.. study.Rows.Select(row => study.Variable.Size(row.Value))];
        ErrorMeasure?[] errors = [.. study.Rows.Select(row => row[measure.Key])];

        string label = study.Order(measure.Key) is { } order ? $"{measure.Label}, order {order:0.0}" : measure.Label;
        yield return new Series(label, sizes, Array.ConvertAll(errors, error => error?.Size ?? double.NaN));
        if (measure.Key != "mean") yield break;

        double[] reported = Array.ConvertAll(errors, error => error?.Reported ?? double.NaN);
        yield return new Series("reported mean", sizes, reported) { Dashed = true };
    }

    /// <summary>The size of the value 1 tells a plain setting from a count of qubits and from decibels.</summary>
    private static string AxisLabel(StudyVariable variable) => variable.Size(1) switch
    {
        1 => variable.Key,
        2 => $"2^{variable.Key}",
        _ => $"{variable.Key}, as a ratio",
    };
}
