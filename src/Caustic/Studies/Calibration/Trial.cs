namespace Caustic.Studies.Calibration;

/// <summary>One drawn problem, and how its answers stood up.</summary>
/// <param name="Number">Its place in the draw, from 1. With the seed, it fixes the problem.</param>
/// <param name="Family">What kind it is.</param>
/// <param name="Problem">The problem.</param>
internal sealed record Trial(int Number, Family Family, ProblemText Problem)
{
    /// <summary>The problem whose solution stood for the truth, where none is known.</summary>
    public ProblemText? Relative { get; init; }

    public EstimateCheck[] Checks { get; init; } = [];

    /// <summary>Whether its solve met the tolerances, and its relative's did.</summary>
    public bool Converged { get; init; }

    /// <summary>Of both solves together.</summary>
    public double Seconds { get; init; }
    public bool Overran { get; init; }
    public Warning[] Warnings { get; init; } = [];

    /// <summary>Why there is no solution: a refusal, or a crash.</summary>
    public string? Failure { get; init; }
    public bool WasRefused { get; init; }

    public string File => Problem.ToFile(Stem);
    public string? RelativeFile => Relative?.ToFile(Stem);

    /// <summary>Whether the solver warned that its search proves nothing.</summary>
    public bool IsLocalSearch => Array.Exists(Warnings, warning => warning.Code == "local_search");

    public IEnumerable<EstimateCheck> Misses =>
        Checks.Where(check => (!check.IsDeclined && !check.IsCovered) || check.BreaksBounds);

    /// <summary>The gravest first.</summary>
    public Fault[] Faults => Array.FindAll(Enum.GetValues<Fault>(), Has);

    /// <summary>Whether it broke a promise. To miss a tolerance, and say so, breaks none.</summary>
    public bool HasMiss => Array.Exists(Faults, fault => fault != Fault.Unmet);

    private string Stem => $"problem-{Number}";

    /// <summary>S is rightly −∞ at every point, so there is no tolerance to meet.</summary>
    private bool IsRightlyUnbounded => Checks.Length > 0
        && Array.TrueForAll(Checks, check => double.IsNegativeInfinity(check.Truth) && check.IsCovered);

    public bool Has(Fault fault) => fault switch
    {
        Fault.Wrong => Array.Exists(Checks, check => (Converged && check.IsWrong) || check.BreaksBounds),
        Fault.FalseClaim => Array.Exists(Checks, check => check.IsFalseClaim),
        Fault.Crash => Failure is not null && !WasRefused,
        Fault.Refusal => WasRefused,
        Fault.Understated => !Has(Fault.Wrong) && Misses.Any(check => !check.IsFalseClaim),
        Fault.Overrun => Overran,
        _ => !Converged && !IsRightlyUnbounded,
    };

    /// <summary>The name and the text of its problem file, its relative's and their arrays'.</summary>
    public IEnumerable<(string Name, string Text)> Files()
    {
        yield return ($"{Stem}.toml", File);
        if (RelativeFile is { } relative) yield return ($"{Stem}-relative.toml", relative);
        foreach (var array in Problem.ArrayFiles(Stem)) yield return array;
    }
}
