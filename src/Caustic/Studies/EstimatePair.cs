namespace Caustic.Studies;

/// <summary>A run's estimate beside the reference's, where both have a number.</summary>
internal readonly record struct EstimatePair(double Distance, double ReportedError, double ReferenceError)
{
    /// <summary>A convention of every study: an error is honest if the truth lies within this multiple of it.</summary>
    public const double CoverageFactor = 3;

    public bool Agrees => Distance <= CoverageFactor * (ReportedError + ReferenceError);

    /// <summary>It leaves out the places where either has no number.</summary>
    public static EstimatePair[] Of(IEnumerable<Estimate> run, IEnumerable<Estimate> reference)
    {
        var pairs = new List<EstimatePair>();
        foreach (var (found, truth) in run.Zip(reference))
        {
            if (found.Value is { } foundValue && truth.Value is { } trueValue)
                pairs.Add(new EstimatePair(Math.Abs(foundValue - trueValue), found.Error, truth.Error));
        }
        return [.. pairs];
    }

    public static EstimatePair[] OfValues(IEnumerable<PointResult> run, IEnumerable<PointResult> reference) =>
        Of(run.Select(point => point.Value), reference.Select(point => point.Value));

    /// <summary>One pair for each component at each point.</summary>
    public static EstimatePair[] OfGradients(IEnumerable<PointResult> run, IEnumerable<PointResult> reference) =>
        [.. run.Zip(reference).SelectMany(points => Of(points.First.Gradient, points.Second.Gradient))];
}
