using System.Diagnostics;

namespace Caustic.Numerics;

/// <summary>
/// A time at which a piece of work is given up. Unlike a cancellation it is lifted again, so whatever was computed
/// before can still be used.
/// </summary>
internal sealed class Deadline
{
    private long started;
    private double allowedSeconds = double.PositiveInfinity;

    /// <summary>The work's result; null if it was still running after so many seconds.</summary>
    public TResult? Within<TResult>(double seconds, Func<TResult> work) where TResult : class
    {
        started = Stopwatch.GetTimestamp();
        allowedSeconds = seconds;
        try
        {
            return work();
        }
        catch (TimeoutException) when (HasPassed)
        {
            return null;
        }
        finally
        {
            allowedSeconds = double.PositiveInfinity;
        }
    }

    public void ThrowIfPassed()
    {
        if (HasPassed) throw new TimeoutException();
    }

    private bool HasPassed =>
        double.IsFinite(allowedSeconds) && Stopwatch.GetElapsedTime(started).TotalSeconds > allowedSeconds;
}
