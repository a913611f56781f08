using Caustic.Files;

namespace Caustic.Documents;

/// <summary>What <c>converge --json</c> prints.</summary>
internal static class ConvergenceDocument
{
    public static Dictionary<string, object?> Of(ConvergenceStudy study) => new()
    {
        ["format"] = ResultJson.Format,
        ["engine"] = study.Engine,
        ["vary"] = study.Variable.Key,
        ["against"] = study.Against,
        ["rows"] = study.Rows.Select(Row),
        ["orders"] = Orders(study),
        ["query_exponents"] = study.Queries?.Exponents,
        ["query_exponent_in_alpha"] = study.Queries?.ExponentInAlpha,
    };

    private static Dictionary<string, object?> Row(ConvergenceStudy.Row row) => new()
    {
        ["value"] = row.Value,
        ["converged"] = row.Solution?.Converged ?? false,
        ["refused"] = row.Refusal,
        ["seconds"] = row.Solution?.Seconds,
        ["settings"] = row.Solution?.Settings,
        ["points_measured"] = row.PointsMeasured,
        ["errors"] = row.Errors.ToDictionary(error => error.Key, error => error.Size),
        ["reported_errors"] = row.Errors.ToDictionary(error => error.Key, error => error.Reported),
        ["reference_errors"] = row.Errors.ToDictionary(error => error.Key, error => error.ReferenceError),
        ["queries"] = row.Queries?.Figures,
    };

    /// <summary>An order that could not be fitted is NaN, so that it is written as null and not left out.</summary>
    private static Dictionary<string, double> Orders(ConvergenceStudy study) =>
        study.Measures.ToDictionary(measure => measure.Key, measure => study.Order(measure.Key) ?? double.NaN);
}
