using MathNet.Numerics.Statistics;

namespace Caustic.Studies.Calibration;

/// <summary>How a set of estimates stood up. The last two figures are NaN if none has a number.</summary>
/// <param name="Count">The estimates that have a number.</param>
/// <param name="Declined">Those that have none.</param>
/// <param name="Covered">The fraction whose true error is within three times the one reported.</param>
/// <param name="Overstatement">The median of the reported error over the true one, where that can be measured.</param>
internal sealed record Score(int Count, int Declined, double Covered, double Overstatement)
{
    // The project's aim: reported errors that nearly always hold, and are not much too wide.
    public const double MinCovered = 0.99;
    public const double MaxOverstatement = 10;

    public bool IsGood => Covered >= MinCovered && (Overstatement < MaxOverstatement || double.IsNaN(Overstatement));

    /// <summary>Of the gradients' estimates, or of all the others.</summary>
    public static Score Of(IEnumerable<Trial> trials, bool gradients)
    {
        EstimateCheck[] all =
            [.. trials.SelectMany(trial => trial.Checks).Where(check => check.IsGradient == gradients)];
        EstimateCheck[] answered = Array.FindAll(all, check => !check.IsDeclined);
        double covered = (double)answered.Count(check => check.IsCovered) / answered.Length;
        EstimateCheck[] measurable = Array.FindAll(answered, check => check.IsMeasurable);
        double overstatement = measurable.Select(check => check.Overstatement).Median();
        return new Score(answered.Length, all.Length - answered.Length, covered, overstatement);
    }
}
