using Caustic.Engines.Quantum.Accuracy;
using Caustic.Engines.Quantum.ReadOuts;

namespace Caustic.Engines.Quantum.Digital;

/// <summary>
/// Chooses κ, the strength of the gradient's probe. The probe gives a centred difference over ±2κν,
/// so its bias is O(κ²), while n shots on the point leave a noise of about 1/(2κ√n). The constants
/// are empirical.
/// </summary>
internal static class ProbeStrength
{
    private const double MaxKappa = 0.25, MaxKappaWithShots = 1;

    /// <summary>The shift stays below the register's length over this, even where ν is large.</summary>
    private const double MinShiftsPerRegister = 16;

    /// <summary>Without shots, the bias is held to the gradient's tolerance over this.</summary>
    private const double ToleranceDivisor = 5;

    /// <summary>
    /// A point has a say in κ only if it is this much brighter than the faintest that can be seen.
    /// </summary>
    private const double MinBrightness = 10;

    /// <summary>The error that stands for a gradient with no number.</summary>
    private const double MissingError = 1e6;

    /// <summary>
    /// With shots, the κ that balances bias against noise; without, the largest whose bias is
    /// small.
    /// </summary>
    public static double Choose(ClassicalReference reference, Experiments emulation, Protocol protocol)
    {
        double slightKappa = reference.Scheme.Experiments.Protocol.Kappa;
        Protocol slight = protocol with { Kappa = slightKappa, Shots = null, Rounds = 0 };
        var unbiased = new Experiments(emulation.State.Pure(), emulation.Register, emulation.Estimators, slight);
        Component[] components = [.. Components(reference, unbiased)];

        Protocol expected = protocol with { Expected = true, NormEstimator = NormEstimator.Sampling };
        double[] Errors(double kappa)
        {
            Experiments trial = unbiased.With(expected with { Kappa = kappa });
            return Array.ConvertAll(components, component => Error(trial, component));
        }

        double shortestAxis = emulation.Register.Axes.Min(axis => axis.Length);
        double maxByShift = shortestAxis / (MinShiftsPerRegister * emulation.Estimators.ShiftPerKappa);
        var search = new ReadOutSearch(Math.Min(protocol.Shots is null ? MaxKappa : MaxKappaWithShots, maxByShift));
        if (protocol.Shots is not null) return search.LeastError(Errors);

        double allowed = reference.Monitored.GradientTolerance / ToleranceDivisor;
        return search.LargestAcceptable(kappa => Errors(kappa).All(error => error <= allowed));
    }

    private static IEnumerable<Component> Components(ClassicalReference reference, Experiments unbiased)
    {
        ReferenceState scheme = reference.Scheme;
        foreach (double[] x in reference.Monitored.Points)
        {
            bool isBright = scheme.ValueMap.IsIdentity || scheme.Amplitude(x) > MinBrightness * scheme.MinAmplitude;
            if (!isBright) continue;

            for (int k = 0; k < x.Length; k++) yield return new Component(x, k, unbiased.Gradient(x, k).Value ?? 0);
        }
    }

    /// <summary>Bias plus noise. Only sizes are compared, since some read-outs lose the sign.</summary>
    private static double Error(Experiments trial, Component component)
    {
        Estimate measured = trial.Gradient(component.X, component.Axis);
        if (measured.Value is not { } value) return MissingError;
        return Math.Abs(Math.Abs(value) - Math.Abs(component.Unbiased)) + measured.Error;
    }

    /// <summary>
    /// One component of the gradient at a point, with what a very slight probe gives for it.
    /// </summary>
    private sealed record Component(double[] X, int Axis, double Unbiased);
}
