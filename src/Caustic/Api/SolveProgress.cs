namespace Caustic;

/// <summary>How far a solve has come. It may be reported from any thread.</summary>
public sealed record SolveProgress
{
    internal SolveProgress(string stage, double fraction) => (Stage, Fraction) = (stage, fraction);

    /// <summary>What is being done, such as "256×256 nodes, 8 steps".</summary>
    public string Stage { get; }

    /// <summary>The share of that stage that is done, from 0 to 1.</summary>
    public double Fraction { get; }
}
