using System.Runtime.CompilerServices;
using Caustic.Engines.Quantum.Linear;
using Caustic.Engines.Quantum.ReadOuts;
using Caustic.Numerics.Randomness;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Accuracy;

/// <summary>
/// The quantities that settings are chosen by, as a flat vector: each monitored point's value and
/// gradient, and last ln Z.
/// </summary>
/// <param name="job">Gives the points.</param>
/// <param name="tolerance">For values; that for gradients is scaled with it.</param>
internal sealed class MonitoredQuantities(Job job, double tolerance)
{
    private const int MaxReportedPoints = 128;
    private const int FieldPoints = 16;

    /// <summary>
    /// Empirical: a field is resolved where its amplitude is at least this fraction of the largest.
    /// </summary>
    private const double MinFieldAmplitude = 1e-4;

    /// <summary>Empirical: two runs may differ by this many times the rounding of one.</summary>
    private const double RoundingMargin = 3;

    /// <summary>
    /// Empirical: ln Z is not asked to better than this fraction of its error where the state is
    /// just visible.
    /// </summary>
    private const double LogZRoundingDivisor = 50;

    /// <summary>
    /// Empirical: a parabolic equation's ln Z gives no minimum, and is held to this many
    /// tolerances.
    /// </summary>
    private const double ParabolicLogZFactor = 10;

    /// <summary>
    /// Empirical: the error in amplitudes that is allowed where nothing asks for less.
    /// </summary>
    private const double MaxAccuracy = 1e-2;

    /// <summary>At this amplitude times √shots, a node expects a hundredth of a shot.</summary>
    private const double MinAmplitudeOfOneShot = 0.1;

    private readonly double[][] reported = Selection(job.Model.Points);
    private readonly ConditionalWeakTable<Experiments, double[]> known = [];

    /// <summary>
    /// The report's points, or a selection if there are many, and then a few across a field.
    /// </summary>
    public double[][] Points => field ??= job.Model.Report.Field ? [.. reported, .. AcrossTheBox()] : reported;

    /// <summary>False where the register holds more than u, so that its norm is no quantity of the problem.</summary>
    public bool HoldsNorm { get; init; } = true;

    public QuantityLayout Layout => new(Points.Length, job.Model.Dimension);

    public double GradientTolerance => job.GradientTolerance * tolerance / job.Tolerance;

    /// <summary>
    /// How far apart two read-outs are in each quantity; +∞ where either has no number.
    /// </summary>
    public double[] Distance(Experiments a, Experiments b)
    {
        static double Between(double x, double y) => double.IsNaN(x - y) ? double.PositiveInfinity : Math.Abs(x - y);
        return [.. Quantities(a).Zip(Quantities(b), Between)];
    }

    /// <summary>
    /// The greatest distance between two read-outs, over a fraction of the tolerances: at most 1 is
    /// near enough.
    /// </summary>
    public double Excess(Experiments a, Experiments b, ReferenceState state, double fraction)
    {
        static double Ratio(double distance, double allowed) => double.IsFinite(allowed) ? distance / allowed : 0;
        return Distance(a, b).Zip(Allowed(state, fraction), Ratio).Max();
    }

    /// <summary>
    /// A fraction of the tolerances, but no less than rounding leaves; +∞ where nothing can be
    /// seen.
    /// </summary>
    public double[] Allowed(ReferenceState state, double fraction)
    {
        QuantityLayout layout = Layout;
        var allowed = new double[layout.PointsLength + 1];
        Array.Fill(allowed, double.PositiveInfinity);

        PositionRegister register = state.Experiments.Register;
        double maxWavenumber = Math.PI / register.Axes.Min(axis => axis.Spacing);
        for (int i = 0; i < Points.Length; i++)
        {
            bool isReported = i < reported.Length;
            double amplitude = state.Amplitude(Points[i]);
            double minAmplitude = isReported ? MinUsefulAmplitude(state) : MinFieldAmplitude * state.InitialPeak;
            bool isVisible = state.ValueMap.IsIdentity || amplitude > minAmplitude;
            if (!isVisible || !register.Holds(Points[i])) continue;

            Span<double> ofPoint = allowed.AsSpan(layout.Point(i));
            double rounding = RoundingMargin * state.RoundingError * state.Sensitivity(amplitude);
            ofPoint[QuantityLayout.Value] = Math.Max(fraction * tolerance, rounding);

            // A field has no gradient.
            if (isReported)
                ofPoint[layout.Gradient].Fill(Math.Max(fraction * GradientTolerance, rounding * maxWavenumber));
        }

        allowed[^1] = AllowedInLogZ(state, fraction);
        return allowed;
    }

    /// <summary>
    /// The error in amplitudes, relative to the largest of u0, that keeps values and ln Z within a
    /// fraction of the tolerances.
    /// </summary>
    public double Accuracy(ReferenceState state, double fraction)
    {
        double[] allowed = Allowed(state, fraction);
        double ForValue(double[] x, int i) =>
            allowed[i * Layout.PerPoint + QuantityLayout.Value] / state.Sensitivity(
                state.Amplitude(x)) / state.InitialPeak;

        // Z is the square of the state's length.
        double forLogZ = allowed[^1] * state.Length / 2;
        double[] demands = [.. Points.Select(ForValue), forLogZ, MaxAccuracy];
        return demands.Where(double.IsFinite).Min();
    }

    private static double[][] Selection(double[][] points)
    {
        int stride = 1 + points.Length / MaxReportedPoints;
        return [.. points.Where((_, i) => i % stride == 0)];
    }

    private double AllowedInLogZ(ReferenceState state, double fraction)
    {
        if (!HoldsNorm || !state.IsNormVisible) return double.PositiveInfinity;

        // The minimum is read as −ν ln Z.
        double perTolerance = state.ValueMap.IsColeHopf ? 1 / state.ValueMap.Nu : ParabolicLogZFactor;
        double rounding = state.MinAmplitude / state.InitialPeak / state.Length / LogZRoundingDivisor;
        return Math.Max(fraction * tolerance * perTolerance, rounding);
    }

    /// <summary>There is no use in resolving a point on which no shot will land.</summary>
    private double MinUsefulAmplitude(ReferenceState state)
    {
        if (job.Options.Shots is not { } shots) return state.MinAmplitude;

        double amplification = Amplification.Queries(job.Options.AmplificationRounds ?? 0);
        return Math.Max(state.MinAmplitude, MinAmplitudeOfOneShot / Math.Sqrt(shots) / amplification);
    }

    private double[] Quantities(Experiments run) => known.GetValue(run, Measure);

    private double[] Measure(Experiments run)
    {
        var quantities = new List<double>();
        foreach (double[] x in Points)
        {
            quantities.Add(run.Value(x).Number());
            for (int k = 0; k < x.Length; k++) quantities.Add(run.Gradient(x, k).Number());
        }

        return [.. quantities, run.LogZ];
    }

    private IEnumerable<double[]> AcrossTheBox()
    {
        Domain domain = job.Model.Domain;
        var random = new RandomStream(0);
        for (int i = 0; i < FieldPoints; i++)
            yield return [.. domain.Lower.Select((lower, k) => random.Uniform(lower, domain.Upper[k]))];
    }
}
