namespace Caustic.Engines.Paths.LeastAction;

/// <summary>A path whose action no small change lowers.</summary>
/// <param name="Controls">As [step][control], flat.</param>
/// <param name="Action">−∞ if the descent found no bottom.</param>
/// <param name="Positions">As [node][axis], flat.</param>
/// <param name="Momenta">In the same order. Those of the first node are ∇S, if this path is the best.</param>
internal sealed record LocalMinimum(double[] Controls, double Action, double[] Positions, double[] Momenta)
{
    /// <summary>The largest derivative by a control that is left, per unit time: about the momenta's error.</summary>
    public double GradientResidual { get; init; }

    /// <summary>What the descent gained in its last leg, if it was stopped before it had finished.</summary>
    public double UnfinishedDecrease { get; init; }
}
