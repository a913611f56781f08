namespace Caustic.Cli;

/// <summary>What the tool's exit code says.</summary>
internal static class ExitCode
{
    public const int Done = 0;
    public const int Failure = 1;
    public const int Refused = 2;
    public const int NotConverged = 3;

    /// <summary>128 + SIGINT, as shells report it.</summary>
    public const int Interrupted = 130;

    public static int Of(bool converged) => converged ? Done : NotConverged;

    public static int Of(Exception fault) => fault switch
    {
        ProblemException => Refused,
        OperationCanceledException => Interrupted,
        _ => Failure,
    };
}
