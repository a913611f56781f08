using Caustic.Formulas;
using Caustic.Formulas.Evaluation;
using Caustic.Numerics.Quadrature;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Analog;

/// <summary>Post-selection on the ancilla: an outcome ξ in the window is accepted with the amplitude g(ξ).</summary>
internal sealed class Detector
{
    private const string Key = "method.detector";

    /// <summary>A window with no end is followed this far, by when e^(−2ξ) is below rounding.</summary>
    private const double Reach = 20;

    /// <param name="job">Gives g, and whether post-selection is matched.</param>
    /// <param name="start">The least outcome that is accepted.</param>
    /// <param name="width">+∞ accepts every outcome above it.</param>
    public Detector(Job job, double start, double width)
    {
        (Start, End, Matched) = (start, start + width, job.Options.Postselect == PostSelection.Matched);
        GaussRule plain =
            Fine(start, start + Math.Min(width, Math.Max(Reach, job.Options.FockCutoff is { } n ? FockMode.ReachOf(n) - start : 0)));
        var g = new Tape([job.Options.Detector is { } formula ? job.Model.Reader.Read(formula, Kind.Xi, Key) : Expr.One], [Expr.Xi]);
        double[] amplitudes = job.Options.Detector is null
            ? [.. plain.Nodes.Select(_ => 1.0)]
            : Array.ConvertAll(plain.Nodes, xi => g.Evaluate(xi)[0]);
        if (Array.FindIndex(amplitudes, value => !double.IsFinite(value)) is >= 0 and var fault)
            throw new ProblemException(Key, $"It is {amplitudes[fault]} at xi = {plain.Nodes[fault]:G3}. Make it finite on the window.");
        double largest = amplitudes.Max(Math.Abs);
        if (!(largest > 1e-100))
        {
            throw new ProblemException(Key, $"It accepts no outcome between xi = {start:G4} and {plain.Nodes.Max():G3}, "
                + "where the ancilla is read. Give one that does, or move window_start.");
        }
        if (largest > 1 + 1e-9)
            job.Warn("detector_scaled", $"An amplitude cannot exceed 1, so the detector's profile is divided by {largest:G4}.");
        double scale = Math.Max(1, largest);
        Acceptance = plain with { Weights = [.. plain.Weights.Zip(amplitudes, (weight, value) => weight * Math.Pow(value / scale, 2))] };
    }

    public double Start { get; }
    public double End { get; }

    /// <summary>Whether it projects on gψ as a whole, which leaves a pure state, in place of reading ξ.</summary>
    public bool Matched { get; }

    /// <summary>A rule for ∫ g² f dξ over the window.</summary>
    public GaussRule Acceptance { get; }

    /// <summary>
    /// A rule on panels that end at hundredths from the lower end, where a formula is likely to have its kinks and jumps.
    /// </summary>
    public static GaussRule Fine(double lower, double upper)
    {
        int panels = (int)Math.Ceiling(100 * (upper - lower) - 1e-6);
        return panels > 20_000 ? GaussRule.Legendre(lower, upper, 3, 20_000) : GaussRule.Legendre(lower, lower + panels / 100.0, 3, panels);
    }
}
