namespace Caustic.Engines.Quantum.ReadOuts;

/// <summary>
/// Chooses a setting that trades bias against shot noise, such as the probe's κ or the width of a
/// homodyne bin. A larger setting has more bias and less noise. The candidates fall from the
/// largest in steps of √2.
/// </summary>
/// <param name="Largest">The first candidate.</param>
internal sealed record ReadOutSearch(double Largest)
{
    /// <summary>Empirical: these reach down by a factor of 2900, and a bias in κ² by 8e6.</summary>
    private const int CandidateCount = 24;

    /// <summary>From rounding: an error below this is as good as none, and has a finite log.</summary>
    private const double NegligibleError = 1e-12;

    /// <summary>Applied to each candidate, where settings are to be shown with few digits.</summary>
    public Func<double, double> Round { get; init; } = setting => setting;

    /// <summary>Whether to stop once the error no longer falls, which saves costly trials.</summary>
    public bool StopsAtFirstRise { get; init; }

    /// <summary>
    /// For exact probabilities: the largest acceptable candidate, or else the smallest.
    /// </summary>
    public double LargestAcceptable(Func<double, bool> isAcceptable) =>
        Candidates().FirstOrDefault(isAcceptable, Candidate(CandidateCount - 1));

    /// <summary>
    /// For shots: the acceptable candidate whose errors have the least geometric mean, or else the
    /// smallest. Under that mean a dim point with a large error does not outvote the others.
    /// </summary>
    /// <param name="errors">Gives each quantity's bias plus noise at a setting.</param>
    /// <param name="isAcceptable">Whether a setting's bias is small enough; null to accept all.</param>
    public double LeastError(Func<double, IEnumerable<double>> errors, Func<double, bool>? isAcceptable = null)
    {
        double? best = null;
        double bestScore = double.PositiveInfinity;
        foreach (double setting in Candidates())
        {
            if (isAcceptable is not null && !isAcceptable(setting)) continue;

            double score = errors(setting).Sum(error => Math.Log(error + NegligibleError));
            if (best is null || score < bestScore)
            {
                best = setting;
                bestScore = score;
            }
            else if (StopsAtFirstRise)
            {
                break;
            }
        }

        return best ?? Candidate(CandidateCount - 1);
    }

    private IEnumerable<double> Candidates() => Enumerable.Range(0, CandidateCount).Select(Candidate);

    private double Candidate(int index) => Round(Largest * Math.Pow(2, -index / 2.0));
}
