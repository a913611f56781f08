using Caustic.Engines.Quantum.ReadOuts;

namespace Caustic.Engines.Quantum.Analog;

/// <summary>
/// The four read-outs on an analog device: positions fall in bins, and a pointer qumode measures the gradient.
/// </summary>
internal sealed class HomodyneExperiments : Experiments
{
    private readonly HomodyneState state;

    public HomodyneExperiments(HomodyneState state, Estimators estimators, Protocol protocol)
        : base(state, state.Register, estimators, protocol)
    {
        this.state = state;
        AtPoints = estimators with { LogUnit = estimators.LogUnit + state.Register.LogCellVolume - state.LogBinVolume };
    }

    public double? BinWidth => state.BinWidth;

    protected override Estimators AtPoints { get; }

    public override Experiments With(Protocol other) => new HomodyneExperiments(state, Estimators, other);

    /// <summary>
    /// exp(2iκν p̂_axis ⊗ p̂) weighs the pointer's momentum p by u(x + 2κνp)² ≈ u²·exp(−2κp ∂S), which moves its
    /// mean: ∂S = −⟨p⟩/2κσ² + O(κ²). A parabolic equation's u may be 0, so there the pointer's first photon is
    /// counted instead.
    /// </summary>
    public override Estimate Gradient(double[] x, int axis)
    {
        PointerMode pointer = state.Pointer;
        if (Estimators.ValueMap.IsIdentity) return Estimators.Linear(base.Gradient(x, axis), 1 / pointer.Deviation, 0);

        double coupling = Protocol.Kappa * Estimators.ShiftPerKappa;
        Outcomes outcomes = RunAt(x, GradientLabel(axis), state.PointerProbabilities(x, axis, coupling));
        double[] momenta = pointer.Outcomes.Nodes;
        double[] frequencies = outcomes.Fractions[..momenta.Length];
        double inBin = frequencies.Sum();
        if (inBin <= 0 || double.IsNaN(inBin)) return Estimators.NoShot("on this point");

        double mean = frequencies.Zip(momenta, (frequency, p) => frequency * p).Sum() / inBin;
        double sampleVariance =
            frequencies.Zip(momenta, (frequency, p) => frequency * (p - mean) * (p - mean)).Sum() / inBin;

        // A few shots can show too little spread, so it is taken to be at least the pointer's own.
        double pointerVariance = pointer.Deviation * pointer.Deviation;
        double variance = Math.Max(pointerVariance, sampleVariance);
        double halfWidth = Estimators.Z * Math.Sqrt(variance / (inBin * outcomes.Shots));
        return Estimators.Linear(Estimate.Of(mean, halfWidth), -1 / (2 * Protocol.Kappa * pointerVariance), 0);
    }
}
