using static System.Math;

namespace Caustic.Engines.Quantum.Resources;

/// <summary>
/// The cost lemmas of Jin and Liu, arXiv:2512.07919, as printed, with every constant set to 1. Half of the precision ε
/// is left to sampling, so ε_min = ε − ε_min = ε/2.
/// </summary>
/// <param name="Dimension">d.</param>
/// <param name="Time">t.</param>
/// <param name="Tolerance">ε for values.</param>
/// <param name="GradientTolerance">ε for gradients and for f at the minimiser.</param>
/// <param name="Confidence">1 − δ.</param>
internal sealed record PaperLemmas(double Dimension, double Time, double Tolerance, double GradientTolerance,
    double Confidence)
{
    /// <summary>ln ‖u(t)‖, for ‖u(0)‖ = 1 and without the log scale.</summary>
    public required double LogNorm { get; init; }
    public required double Kappa { get; init; }
    public required bool VariesInTime { get; init; }

    /// <summary>The range of V, and the greatest drift and diffusion over ν.</summary>
    public required double Potential { get; init; }
    public required double Drift { get; init; }
    public required double DiffusionPerNu { get; init; }

    /// <summary>The number of terms of f, times its mean square.</summary>
    public required double FunctionSize { get; init; }

    public double Nu => Pow(Tolerance / Dimension, 2);

    /// <summary>ln of the preparations that Lemma 13 asks for: at least one.</summary>
    public double LogValueShots => Max(0, Log(Repeats * Pow(Nu / (Tolerance / 2), 2)));

    private double Repeats => -Log(1 - Confidence);
    private double Alpha => Pow(Dimension, 2) / Tolerance;
    private double GradientAlpha => Pow(Dimension, 4) / (GradientTolerance * GradientTolerance);

    /// <summary>ln of the queries for one preparation of the state.</summary>
    public double LogQueries(OracleModel oracle)
    {
        if (oracle == OracleModel.Block) return LogBlockQueries(mu: LogPrecision(Tolerance));
        double norm = Nu * Dimension / Tolerance + Potential / Nu;
        return Log(Dimension * norm * Time / Sqrt(Tolerance)) - LogNorm;
    }

    public IEnumerable<CostRow> Rows() => [.. SettingRows(), .. QueryRows(), .. ShotRows()];

    private static CostRow Row(string name, double value, string note) => LogRow(name, Log(value), note);

    private static CostRow LogRow(string name, double log, string note) => CostRow.OfLog($"paper.{name}", log, note);

    /// <summary>ln(1/ε), and at least 1.</summary>
    private static double LogPrecision(double epsilon) => Max(1, -Log(epsilon));

    private IEnumerable<CostRow> SettingRows()
    {
        double d = Dimension;
        double qubits = d * Max(1, Log2(Sqrt(d / Tolerance))) + Max(1, Log2(1 / Tolerance));
        return
        [
            Row("nu", Nu, "Lemmas 1, 3 and 7: (ε/d)²"),
            Row("h", Pow(Tolerance, 8.0 / 3) / Pow(d, 10.0 / 3), "Lemmas 3 and 7: ε^(8/3)/d^(10/3)"),
            Row("dx", Sqrt(Tolerance / d), "Lemma 7: √(ε/d), which does not resolve u"),
            Row("gradient.h", Pow(GradientTolerance, 4) / Pow(d, 5), "Lemmas 3 and 7: ε⁴/d⁵"),
            Row("gradient.dx", GradientTolerance / Pow(d, 1.5), "Lemmas 7 and 15: ε/d^(3/2)"),
            Row("minimum.nu", Pow(Tolerance / 2 / d, 2), "Lemmas 17 and 18: (ε_min/d)², which is 1/N_x⁴"),
            Row("expectation.nu", Pow(GradientTolerance / 2, 4) / (d * d), "Lemmas 19, 20 and 21: ε_min⁴/d²"),
            Row("qubits", qubits, "Algorithm 4: d·log N_x + log N_η"),
            Row("alpha", Alpha, "Corollary 9: α_A = d²/ε"),
            Row("gradient.alpha", GradientAlpha, "Corollary 9: α_A = d⁴/ε²"),
        ];
    }

    private IEnumerable<CostRow> QueryRows()
    {
        double d = Dimension;
        string forTime = VariesInTime ? ", times ln(1/ε) for time dependence" : "";
        double gradientQueries = GradientAlpha * Time * LogPrecision(GradientTolerance);
        double generalQueries = d * d * d * Time * (Drift + Nu * DiffusionPerNu * d / Tolerance) / Sqrt(Tolerance);
        return
        [
            LogRow("block.queries", LogQueries(OracleModel.Block),
                $"Lemma 8: (α_A·t·μ + ln(μ/ε‖u‖))/‖u‖ with μ = ln(1/ε){forTime}"),
            LogRow("block.queries_exponential", LogBlockQueries(mu: Max(1, 1 / Tolerance)),
                "Lemma 8 with the exponential ancilla: μ = 1/ε"),
            LogRow("block.gradient_queries", Log(gradientQueries) - LogNorm, "Corollary 9: α_A·t·ln(1/ε)/‖u‖"),
            LogRow("block.loadings", -LogNorm, "Lemma 8: 1/‖u‖ preparations of u0"),
            LogRow("sparse.queries", LogQueries(OracleModel.Sparse), "Lemma 24: d(νd/ε + V_max/ν)·t/(√ε·‖u‖)"),
            LogRow("sparse.general_queries", Log(generalQueries) - LogNorm,
                "Lemma 25: d³t(μ_max + ν_max·d/ε)/(√ε·‖u‖)"),
        ];
    }

    private IEnumerable<CostRow> ShotRows()
    {
        const string LeftOut = "without 1/ρ(x) and 1/P(success)";
        double gradientShots = Dimension * Repeats / Pow(Kappa * GradientTolerance / 2, 2);
        double logMinimumShots = Log(Repeats * Pow(Nu / (Tolerance / 2), 2)) - 4 * LogNorm;
        double expectationShots = FunctionSize / Pow(GradientTolerance / 2, 2);
        return
        [
            LogRow("shots.value", LogValueShots, $"Lemmas 12 and 13: ln(1/δ)·ν²/(ε − ε_min)², {LeftOut}"),
            Row("shots.gradient", Max(1, gradientShots), $"Lemmas 14 and 15: d·ln(1/δ)/(κ²(ε − ε_min)²), {LeftOut}"),
            LogRow("shots.minimum", Max(0, logMinimumShots), "Lemmas 17 and 18: ln(1/δ)·ν²/(‖u‖⁴(ε − ε_min)²)"),
            Row("shots.expectation", Max(1, expectationShots), "Lemmas 20 and 21: L·max⟨g²⟩/(ε − ε_min)²"),
        ];
    }

    /// <summary>Lemma 8, where μ is the ancilla's highest mode.</summary>
    private double LogBlockQueries(double mu)
    {
        double queries = Alpha * Time * mu + Max(1, Log(mu / Tolerance) - LogNorm);
        double forTime = VariesInTime ? LogPrecision(Tolerance) : 1;
        return Log(queries * forTime) - LogNorm;
    }
}
