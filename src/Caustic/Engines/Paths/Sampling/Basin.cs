using Caustic.Engines.Paths.LeastAction;

namespace Caustic.Engines.Paths.Sampling;

/// <summary>
/// The paths round a local minimum. By Laplace's method their weight is exp(−action/2ν) times their volume, so a broad
/// basin may outweigh a narrow one that is much deeper.
/// </summary>
/// <param name="Input">The minimum, as the integrator's input.</param>
/// <param name="Energy">Its action over 2ν.</param>
/// <param name="LogVolume">Of the constant controls, relative to that of free paths.</param>
internal sealed record Basin(double[] Input, double Energy, double LogVolume)
{
    /// <summary>Empirical: of the free paths' spread, for the differences that give a curvature.</summary>
    private const double DifferenceStep = 1e-5;

    /// <summary>Empirical: a flat basin is taken to be at most twice as wide as the free paths.</summary>
    private const double MinCurvature = 0.25;

    public double FreeEnergy => Energy - LogVolume;

    /// <summary>The volumes are measured only if asked for, and if each control can have a lane.</summary>
    public static Basin[] Of(LocalMinimum[] minima, PathDiscretisation paths, double nu, double width, bool measure)
    {
        int controls = paths.Dynamics.Controls;
        using ActionIntegrator? integrator = measure && controls < Rows.Lanes ? new ActionIntegrator(paths) : null;
        double shift = DifferenceStep * Math.Sqrt(2 * nu / paths.Time);

        double LogVolumeAt(double[] input)
        {
            if (integrator is null) return 0;
            for (int lane = 0; lane <= controls; lane++)
                integrator.Controls.SetLane(lane, [.. input.Select((q, i) => i % controls == lane ? q + shift : q)]);
            integrator.Run(controls + 1, width);

            double logVolume = 0;
            for (int control = 0; control < controls; control++)
            {
                double change = 0;
                for (int step = 0; step < paths.Steps; step++)
                {
                    Span<double> derivative = integrator.ControlGradient.Row(step * controls + control);
                    change += derivative[control] - derivative[controls];
                }
                logVolume -= Math.Log(double.MaxNumber(change / shift / paths.Time, MinCurvature)) / 2;
            }
            return logVolume;
        }

        return Array.ConvertAll(minima, minimum =>
        {
            double[] input = paths.InputFor(minimum);
            return new Basin(input, minimum.Action / (2 * nu), LogVolumeAt(input));
        });
    }
}
