using Caustic.Engines.Quantum.Accuracy;
using Caustic.Engines.Quantum.Ancillas;
using Caustic.Engines.Quantum.Digital;
using Caustic.Engines.Quantum.Linear;
using Caustic.Engines.Quantum.ReadOuts;
using Caustic.Numerics.Vectors;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Galerkin;

/// <summary>One run of a Galerkin evolution with its ancilla, up to post-selection.</summary>
/// <param name="Evolution">What was run.</param>
/// <param name="Ancilla">Its ancilla.</param>
/// <param name="Experiments">On the accepted state, with exact probabilities.</param>
internal sealed record GalerkinEmulation(GalerkinEvolution Evolution, Ancilla Ancilla, Experiments Experiments)
{
    /// <summary>
    /// Chooses the ancilla, by emulating until the state is near enough to the scheme's own. The constants are
    /// empirical, and whatever distance remains is counted in the errors.
    /// </summary>
    internal sealed class Search(Job job, ClassicalReference reference, GalerkinScheme scheme)
    {
        /// <summary>The part of the tolerance that the ancilla's profile is made for.</summary>
        private const double ToleranceFraction = 0.1;

        /// <summary>
        /// The first period holds no more of the shift than this, since fast waves have little weight.
        /// </summary>
        private const double MaxFirstShift = 80;

        /// <summary>
        /// A finer ancilla is made for an accuracy this many times as good, and must gain the second.
        /// </summary>
        private const double AccuracyFactor = 30, MinImprovement = 1.3;

        /// <summary>A core's multiplications of a vector in a second, and a time that is always allowed.</summary>
        private const double WorkPerSecond = 2e9, MinSecondsAllowed = 2;

        private readonly SolveOptions options = job.Options;
        private readonly GalerkinEvolution evolution = new(scheme, job.Budget);

        /// <summary>Null if even the first run would take far longer than is left.</summary>
        public GalerkinEmulation? Run(bool mayGiveUp)
        {
            Setup setup = FirstGuess();
            if (mayGiveUp && Seconds(setup) > Math.Max(MinSecondsAllowed, job.Budget.SecondsLeft)) return null;

            GalerkinEmulation best = Emulate(setup);
            double leastExcess = reference.Excess(best.Experiments);
            for (double excess = leastExcess; excess > 1 && options.AncillaQubits is null;)
            {
                // Once the period holds the whole shift, nothing wraps round, and only the spacing is left.
                AncillaProfile profile = setup.Ancilla(job).Profile;
                bool mayWrap = setup.Period < AncillaSizing.Extent(profile, setup.WindowStart, evolution.Shift);
                bool lengthens = mayWrap && options.AncillaPeriod is null;
                setup = lengthens
                    ? setup with { Period = 2 * setup.Period }
                    : setup with { Accuracy = AncillaSizing.Attainable(setup.Accuracy / AccuracyFactor) };
                setup = setup with { Qubits = setup.Qubits + 1 };
                if (Seconds(setup) > job.Budget.SecondsLeft || Bytes(setup) > Budget.AvailableBytes) break;

                GalerkinEmulation next = Emulate(setup);
                double before = excess;
                excess = reference.Excess(next.Experiments);
                if (excess < leastExcess) (best, leastExcess) = (next, excess);
                if (!lengthens && !(excess < before / MinImprovement)) break;
            }
            return best;
        }

        private Setup FirstGuess()
        {
            // An amplitude of 1 stands for about this much of u.
            double logLength = evolution.LogSquares / 2 + evolution.LogScale;
            double size = Math.Exp(logLength) / Math.Sqrt(scheme.Register.Grid.Count);
            double accuracy = AncillaSizing.Attainable(ToleranceFraction * job.Tolerance / size);

            double spacing = AncillaSizing.Spacing(options, accuracy);
            AncillaProfile profile = AncillaProfile.Of(job, accuracy, spacing);
            double windowStart = options.WindowStart ?? profile.Window.Start;
            double shift = Math.Min(evolution.Shift, MaxFirstShift);
            double needed = options.AncillaPeriod
                ?? AncillaSizing.Period(profile, windowStart, Math.Log(accuracy), potentialShift: 0, shift);
            int qubits = options.AncillaQubits
                ?? (int)Math.Min(AncillaSizing.Qubits(needed, spacing), AncillaSizing.MaxQubits);

            // Qubits to spare go to the period, since a finer spacing would raise the highest mode and the cost.
            double whole = Math.ScaleB(spacing, qubits);
            double period = options.AncillaPeriod ?? Math.Max(whole, Math.Sqrt(needed * whole));
            PostSelection selection = Executor.Emulator.SelectionFor(options);
            return new Setup(Nu: 0, scheme.Resolution, accuracy, qubits, period, windowStart, selection);
        }

        private double Bytes(Setup setup) => ModeSum.Bytes(evolution.Count, setup.Ancilla(job));

        /// <summary>An exact exponential of the mode η costs as η does, and qubitisation as the highest mode.</summary>
        private double Seconds(Setup setup)
        {
            double typicalMode = setup.HighestMode / (options.Simulation == SimulationKind.Qubitisation ? 1 : 2);
            double batches = Math.ScaleB(0.5, setup.Qubits) / (Simd.Width / 64);
            return batches * evolution.Work(typicalMode) / WorkPerSecond / job.Workers.Threads;
        }

        private GalerkinEmulation Emulate(Setup setup)
        {
            Budget.RequireMemory(Bytes(setup), "method.ancilla_qubits", "Ask for fewer qubits or a looser tolerance.");
            Ancilla ancilla = setup.Ancilla(job);
            double weight = Emulation.WindowWeight(ancilla);
            GalerkinEvolution run = options.Simulation == SimulationKind.Qubitisation
                ? evolution.ByQubitisation(setup.HighestMode, setup.Accuracy)
                : evolution;

            string stage = $"{string.Join('×', scheme.Basis.Shape)} waves, {setup.Qubits} ancilla qubits";
            var sum = new ModeSum(run, ancilla, job.Workers) { Progress = done => job.Budget.Report(stage, done) };
            var state = new PostSelectedState(scheme.Register.Axes, Array.ConvertAll(sum.Branches(), run.OnRegister));

            double logUnit = Estimators.LogUnitOf(run.LogSquares, run.LogScale, weight);
            var estimators = new Estimators(ValueMap.Identity, logUnit, job.Confidence);
            Protocol exact = reference.Scheme.Experiments.Protocol;
            return new GalerkinEmulation(run, ancilla, new Experiments(state, scheme.Register, estimators, exact));
        }
    }
}
