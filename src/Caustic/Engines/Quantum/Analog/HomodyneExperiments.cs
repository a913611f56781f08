using Caustic.Engines.Quantum.ReadOuts;

namespace Caustic.Engines.Quantum.Analog;

/// <summary>The four read-outs on an analog device: positions fall in bins, and a pointer qumode measures the gradient.</summary>
internal sealed class HomodyneExperiments : Experiments
{
    private readonly HomodyneState state;

    public HomodyneExperiments(HomodyneState state, Estimators estimators, Protocol protocol)
        : base(state, state.Register, estimators, protocol)
    {
        this.state = state;
        AtPoints = estimators with { LogUnit = estimators.LogUnit + state.Register.LogCellVolume - state.LogBinVolume };
    }

    protected override Estimators AtPoints { get; }

    public override Experiments With(Protocol other) => new HomodyneExperiments(state, Estimators, other);

    /// <summary>
    /// exp(2iκν p̂_axis ⊗ p̂) weighs the pointer's momentum p by u(x + 2κνp)² ≈ u²·exp(−2κp ∂S), which moves its mean:
    /// ∂S = −⟨p⟩/2κσ² + O(κ²). A parabolic equation's u may be 0, so there the pointer's first photon is counted instead.
    /// </summary>
    public override Estimate Gradient(double[] x, int axis)
    {
        Pointer pointer = state.Pointer;
        if (Estimators.Nu == 0) return Estimators.Linear(base.Gradient(x, axis), 1 / pointer.Deviation, 0);
        Outcomes outcomes = RunAt(x, 3 + axis, state.Pointing(x, axis, Protocol.Kappa * Estimators.ShiftPerKappa));
        double[] momenta = pointer.Outcomes.Nodes, shares = outcomes.Shares[..momenta.Length];
        double landed = shares.Sum(), variance = pointer.Deviation * pointer.Deviation;
        if (!(landed > 0)) return Estimators.NoShot("on this point");
        double mean = shares.Zip(momenta, (share, p) => share * p).Sum() / landed;
        double spread = Math.Max(variance, shares.Zip(momenta, (share, p) => share * (p - mean) * (p - mean)).Sum() / landed);
        return Estimators.Linear(Estimate.Of(mean, Estimators.Z * Math.Sqrt(spread / (landed * outcomes.Shots))),
            -1 / (2 * Protocol.Kappa * variance), 0);
    }
}
