using System.Runtime.CompilerServices;
using Caustic.Engines.Quantum.ReadOuts;
using Caustic.Numerics.Randomness;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Accuracy;

/// <summary>The quantities that settings are chosen by, as a flat vector: each watched point's value and gradient, and ln Z.</summary>
/// <param name="job">Gives the points: the report's, or a selection if there are many, and a few across a field.</param>
/// <param name="tolerance">For values; that for gradients is scaled with it.</param>
internal sealed class MonitoredQuantities(Job job, double tolerance)
{
    private const int MostPoints = 128;

    /// <summary>A field is resolved where its amplitude is at least this share of the largest.</summary>
    private const double FieldDepth = 1e-4;

    private readonly double[][] reported = [.. job.Model.Points.Where((_, i) => i % (1 + job.Model.Points.Length / MostPoints) == 0)];
    private readonly ConditionalWeakTable<Experiments, double[]> known = [];

    public double[][] Points => field ??= [.. reported, .. job.Model.Report.Field ? AcrossTheBox() : []];
    public double GradientTolerance => job.GradientTolerance * tolerance / job.Tolerance;

    public double[] Distance(Experiments a, Experiments b) =>
        [.. Quantities(a).Zip(Quantities(b), (x, y) => double.IsNaN(x - y) ? double.PositiveInfinity : Math.Abs(x - y))];

    /// <summary>The greatest distance between two read-outs, over a fraction of the tolerances: at most 1 is near enough.</summary>
    public double Excess(Experiments a, Experiments b, ReferenceState state, double fraction) =>
        Distance(a, b).Zip(Allowed(state, fraction), (distance, allowed) => double.IsFinite(allowed) ? distance / allowed : 0).Max();

    /// <summary>A share of the tolerances, but no less than rounding leaves; +∞ where nothing can be seen.</summary>
    public double[] Allowed(ReferenceState state, double share)
    {
        double nu = state.Experiments.Estimators.Nu, wavenumber = Math.PI / state.Experiments.Register.Axes.Min(axis => axis.Spacing);
        var allowed = new List<double>();
        for (int i = 0; i < Points.Length; i++)
        {
            double amplitude = state.Amplitude(Points[i]), noise = 3 * state.Noise * state.Sensitivity(amplitude);
            bool seen = (nu == 0 || amplitude > (i < reported.Length ? Faintest(state) : FieldDepth * state.Top))
                && state.Experiments.Register.Holds(Points[i]);
            allowed.Add(seen ? Math.Max(share * tolerance, noise) : double.PositiveInfinity);
            allowed.AddRange(Points[i].Select(_ => seen && i < reported.Length
                ? Math.Max(share * GradientTolerance, noise * wavenumber)
                : double.PositiveInfinity));
        }
        double length = Math.Sqrt(state.Experiments.Success), faintest = state.Faintest / state.Top;
        allowed.Add(length > faintest
            ? Math.Max(share * tolerance * (nu > 0 ? 1 / nu : 10), faintest / length / 50)
            : double.PositiveInfinity);
        return [.. allowed];
    }

    /// <summary>The error in amplitudes, relative to the largest of u0, that keeps values and ln Z within such a share.</summary>
    public double Accuracy(ReferenceState state, double share)
    {
        double[] allowed = Allowed(state, share);
        return Points.Select((x, i) => allowed[i * (1 + x.Length)] / state.Sensitivity(state.Amplitude(x)) / state.Top)
            .Append(allowed[^1] * Math.Sqrt(state.Experiments.Success) / 2).Where(double.IsFinite).Append(1e-2).Min();
    }

    /// <summary>There is no use in resolving a point on which no shot will land.</summary>
    private double Faintest(ReferenceState state) =>
        Math.Max(state.Faintest, job.Options.Shots is { } shots
            ? 0.1 / Math.Sqrt(shots) / (2.0 * (job.Options.AmplificationRounds ?? 0) + 1)
            : 0);

    private double[] Quantities(Experiments run) => known.GetValue(run, _ =>
    [
        .. Points.SelectMany(x => x.Select((_, k) => run.Gradient(x, k)).Prepend(run.Value(x))).Numbers(),
        run.LogZ,
    ]);

    private IEnumerable<double[]> AcrossTheBox()
    {
        Domain domain = job.Model.Domain;
        var random = new RandomStream(0);
        return Enumerable.Range(0, 16).Select(_ => domain.Lower.Select((lower, k) => random.Uniform(lower, domain.Upper[k])).ToArray());
    }
}
