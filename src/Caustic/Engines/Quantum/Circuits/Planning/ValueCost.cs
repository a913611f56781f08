using Caustic.Engines.Quantum.Circuits.Gates;
using Caustic.Engines.Quantum.ReadOuts;
using Caustic.Models;
using Caustic.Numerics.Randomness;
using Caustic.Solving;
using static System.Math;

namespace Caustic.Engines.Quantum.Circuits.Planning;

/// <summary>The shots and gates that give one value. Every count but the hits is held as its logarithm.</summary>
/// <param name="Circuit">What each shot runs.</param>
/// <param name="Hits">The shots that have to land on the point.</param>
/// <param name="LogSuccess">ln P(success).</param>
/// <param name="LogDimmest">ln P(success and the point).</param>
internal sealed record ValueCost(Circuit Circuit, double Hits, double LogSuccess, double LogDimmest)
{
    /// <summary>No interval can be trusted from fewer hits.</summary>
    public const double MinHits = 10;

    /// <summary>
    /// From rounding: past these logarithms an exact formula would underflow or overflow, and its limit is as good.
    /// </summary>
    private const double LogSmallChance = -60, LogManyRounds = 30, LogVastRounds = 40;

    /// <summary>With or without amplification.</summary>
    public double LogFewestGates => Min(LogPlainGates, LogAmplifiedGates);

    public double LogPlainGates => LogShots + LogGates(Circuit.Once.GateCounts);

    public double LogBestRounds =>
        LogSuccess < LogSmallChance ? Log(PI / 4) - LogSuccess / 2 : Log(Amplification.BestRounds(Exp(LogSuccess)));

    public double LogAmplifiedGates
    {
        get
        {
            double logRounds = LogBestRounds;
            double logGatesPerRun = logRounds > LogVastRounds
                ? logRounds + LogGates(Circuit.Round.GateCounts)
                : LogGates(Circuit.Once.GateCounts + Exp(logRounds) * Circuit.Round.GateCounts);
            double logGain = logRounds > LogManyRounds
                ? -LogSuccess
                : Log(Amplification.Gain(Exp(LogSuccess), (long)Round(Exp(logRounds))));
            return LogShots - logGain + logGatesPerRun;
        }
    }

    private double LogShots => Log(Hits) - LogDimmest;

    /// <summary>
    /// n hits give a value to z·ν/√n. A parabolic equation's u is held to the tolerance relative to the greatest of u0,
    /// and n hits give it to z·u/2√n.
    /// </summary>
    public static double HitsFor(Job job, double nu, Forecast forecast)
    {
        bool isParabolic = job.Model.Equation is LinearParabolicEquation;
        double deviation = isParabolic ? Exp(forecast.LogAmplitudes.DefaultIfEmpty().Min()) / 2 : nu;
        return Max(MinHits, Pow(Draws.HalfWidth(job.Confidence) * deviation / job.Tolerance, 2));
    }

    /// <summary>A count that overflowed may be NaN.</summary>
    private static double LogGates(GateCounts counts) =>
        double.IsNaN(counts.Gates) ? double.PositiveInfinity : Log(counts.Gates);
}
