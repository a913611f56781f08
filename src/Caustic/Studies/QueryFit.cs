namespace Caustic.Studies;

/// <summary>Power laws through the <see cref="QueryCost"/> of a study's rows, by least squares.</summary>
internal sealed class QueryFit(StudyVariable variable, IReadOnlyList<ConvergenceStudy.Row> rows)
{
    /// <summary>Empirical: α must vary by this factor over the rows for a fit against it to mean anything.</summary>
    private const double MinAlphaRatio = 2;

    public ConvergenceStudy.Row[] Rows { get; } = [.. rows.Where(row => row.Queries is not null)];

    /// <summary>For each figure, the p in figure ∝ size^p of what varies; NaN where there is no fit.</summary>
    public Dictionary<string, double> Exponents =>
        Rows[0].Queries!.Figures.Keys.ToDictionary(key => key, key => Exponent(row => variable.Size(row.Value), key));

    /// <summary>The p in counted queries ∝ α_A^p; null if α_A hardly varies.</summary>
    public double? ExponentInAlpha =>
        Rows.Max(Alpha) >= MinAlphaRatio * Rows.Min(Alpha) ? Exponent(Alpha, QueryCost.Counted) : null;

    private static double Alpha(ConvergenceStudy.Row row) => row.Queries!.Figures[QueryCost.GeneratorNorm];

    private double Exponent(Func<ConvergenceStudy.Row, double> size, string key)
    {
        (double X, double Y)[] points =
        [
            .. Rows.Select(row => (X: Math.Log(size(row)), Y: Math.Log(row.Queries!.Figures[key])))
                .Where(point => double.IsFinite(point.X + point.Y)),
        ];
        double[] x = Array.ConvertAll(points, point => point.X);
        double[] y = Array.ConvertAll(points, point => point.Y);
        return x.Distinct().Count() < 2 ? double.NaN : MathNet.Numerics.Fit.Line(x, y).B;
    }
}
