using MathNet.Numerics.Statistics;

namespace Caustic.Studies.Calibration;

/// <summary>How a set of estimates stood up. A figure is NaN if no estimate bears on it.</summary>
/// <param name="Count">The estimates that give an answer.</param>
/// <param name="Declined">Those that give none.</param>
/// <param name="Covered">The fraction of answers whose true error is within three times the one reported.</param>
/// <param name="Overstatement">The median of the reported error over the true one, where that can be measured.</param>
internal sealed record Score(int Count, int Declined, double Covered, double Overstatement)
{
    // The project's aim: reported errors that nearly always hold, and are not much too wide.
    public const double MinCovered = 0.99;
    public const double MaxOverstatement = 10;

    /// <summary>A problem's further points are left out, or one with hundreds would outweigh its family.</summary>
    private const int MaxEstimatesPerTrial = 8;

    /// <summary>The fraction of all estimates that are covered, so that nothing is gained by declining.</summary>
    public double CoveredOfAll => Count == 0 && Declined > 0 ? 0 : Covered * Count / (Count + Declined);

    public bool IsGood => (Count == 0 || Covered >= MinCovered)
        && (Overstatement < MaxOverstatement || double.IsNaN(Overstatement));

    /// <summary>Of the gradients' estimates, or of all the others.</summary>
    public static Score Of(IEnumerable<Trial> trials, bool gradients)
    {
        IEnumerable<EstimateCheck> Scored(Trial trial) =>
            trial.Checks.Where(check => check.IsGradient == gradients).TakeLast(MaxEstimatesPerTrial);

        EstimateCheck[] all = [.. trials.SelectMany(Scored)];
        EstimateCheck[] answered = Array.FindAll(all, check => !check.IsDeclined);
        double covered = (double)answered.Count(check => check.IsCovered) / answered.Length;
        EstimateCheck[] measurable = Array.FindAll(answered, check => check.IsMeasurable);
        double overstatement = measurable.Select(check => check.Overstatement).Median();
        return new Score(answered.Length, all.Length - answered.Length, covered, overstatement);
    }
}
