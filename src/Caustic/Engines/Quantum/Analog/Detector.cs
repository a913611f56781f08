using Caustic.Formulas;
using Caustic.Formulas.Evaluation;
using Caustic.Numerics.Quadrature;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Analog;

/// <summary>Post-selection on the ancilla: an outcome ξ in the window is accepted with the amplitude g(ξ).</summary>
/// <param name="Start">The least outcome that is accepted.</param>
/// <param name="End">The greatest, which may be +∞.</param>
/// <param name="IsMatched">Whether it projects on gψ, which leaves a pure state, in place of reading ξ.</param>
/// <param name="Acceptance">A rule for ∫ g² f dξ over the window.</param>
internal sealed record Detector(double Start, double End, bool IsMatched, GaussRule Acceptance)
{
    private const string Key = "method.detector";

    /// <summary>From rounding: a window with no end is followed this far, by when e^(−2ξ) is lost in a sum.</summary>
    private const double OpenWindowReach = 20;

    /// <summary>From rounding: a smaller g would underflow once it is squared and weighted.</summary>
    private const double MinAmplitude = 1e-100;

    /// <summary>From rounding: a g that exceeds 1 by no more than this draws no warning.</summary>
    private const double UnitSlack = 1e-9;

    /// <summary>From rounding: a length that exceeds a whole number of panels by this gets no further one.</summary>
    private const double PanelSlack = 1e-6;

    private const double PanelsPerUnit = 100;
    private const int NodesPerPanel = 3, MaxPanels = 20_000;

    public bool HasEnd => double.IsFinite(End);

    /// <param name="job">Gives g, and whether post-selection is matched.</param>
    /// <param name="start">The least outcome that is accepted.</param>
    /// <param name="width">+∞ accepts every outcome above it.</param>
    public static Detector Of(Job job, double start, double width)
    {
        double reach = OpenWindowReach;
        if (job.Options.FockCutoff is { } cutoff) reach = Math.Max(reach, FockMode.ReachOf(cutoff) - start);
        GaussRule window = FineRule(start, start + Math.Min(width, reach));

        double[] amplitudes = AmplitudesOn(window, job, start);
        double[] weights = [.. window.Weights.Zip(amplitudes, (weight, amplitude) => weight * Math.Pow(amplitude, 2))];
        bool isMatched = job.Options.Postselect == PostSelection.Matched;
        return new Detector(start, start + width, isMatched, window with { Weights = weights });
    }

    /// <summary>
    /// A rule on panels that end at hundredths from the lower end, where a formula is likely to have its kinks
    /// and jumps.
    /// </summary>
    public static GaussRule FineRule(double lower, double upper)
    {
        int panels = (int)Math.Ceiling(PanelsPerUnit * (upper - lower) - PanelSlack);
        return panels > MaxPanels
            ? GaussRule.Legendre(lower, upper, NodesPerPanel, MaxPanels)
            : GaussRule.Legendre(lower, lower + panels / PanelsPerUnit, NodesPerPanel, panels);
    }

    /// <summary>g at the window's nodes, scaled down if it exceeds 1.</summary>
    private static double[] AmplitudesOn(GaussRule window, Job job, double start)
    {
        if (job.Options.Detector is not { } formula) return Array.ConvertAll(window.Nodes, _ => 1.0);

        var tape = new Tape([job.Model.Reader.Read(formula, Kind.Xi, Key)], [Expr.Xi]);
        double[] amplitudes = Array.ConvertAll(window.Nodes, xi => tape.Evaluate(xi)[0]);
        int fault = Array.FindIndex(amplitudes, amplitude => !double.IsFinite(amplitude));
        if (fault >= 0)
        {
            throw new ProblemException(Key,
                $"It is {amplitudes[fault]} at xi = {window.Nodes[fault]:G3}. Make it finite on the window.");
        }

        double largest = amplitudes.Max(Math.Abs);
        if (largest <= MinAmplitude)
        {
            throw new ProblemException(Key,
                $"It accepts no outcome between xi = {start:G4} and {window.Nodes.Max():G3}, "
                + "where the ancilla is read. Give one that does, or move window_start.");
        }
        if (largest > 1 + UnitSlack)
        {
            job.Warn("detector_scaled",
                $"An amplitude cannot exceed 1, so the detector's profile is divided by {largest:G4}.");
        }

        double scale = Math.Max(1, largest);
        return Array.ConvertAll(amplitudes, amplitude => amplitude / scale);
    }
}
