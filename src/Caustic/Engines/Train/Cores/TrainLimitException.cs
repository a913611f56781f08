namespace Caustic.Engines.Train.Cores;

/// <summary>A run was given up at a limit of time, nodes or memory. What was found before it still stands.</summary>
/// <param name="code">A word for programs.</param>
/// <param name="reason">The cause, in a sentence.</param>
internal sealed class TrainLimitException(string code, string reason) : Exception(reason)
{
    public string Code => code;

    /// <summary>The sites that had too many nodes, if that was the limit.</summary>
    public int[] Sites { get; init; } = [];

    public Estimate NoNumber => Estimate.None(code, Message);
}
