using Caustic.Engines.Quantum.Accuracy;
using Caustic.Engines.Quantum.Ancillas;
using Caustic.Engines.Quantum.Linear;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Digital;

/// <summary>
/// Chooses the ancilla's period and spacing. The first guess comes from the spectrum of u0. If the
/// emulation then strays too far from the scheme's own u, by wrap-around or otherwise, the search
/// keeps whichever change brings it closer. The constants are empirical, and whatever distance
/// remains is counted in the errors.
/// </summary>
internal sealed class AncillaSearch(
    Job job, ClassicalReference reference, Executor executor, Func<Setup, Emulation> emulate)
{
    /// <summary>
    /// Rough data have weight at any shift, so the first period gives the kinetic term no more than
    /// this.
    /// </summary>
    private const double MaxFirstShift = 60;

    /// <summary>
    /// A move changes the accuracy by the first factor, or the period on pinned qubits by the
    /// second.
    /// </summary>
    private const double AccuracyFactor = 30, PeriodFactor = 1.6;

    /// <summary>A move that leaves an excess is kept only if it divides the excess by this.</summary>
    private const double MinImprovement = 1.3;

    /// <summary>
    /// A capped kernel may shift the ancilla by the period over this, whatever the rest needs.
    /// </summary>
    private const double MaxPeriodPerCappedShift = 3;

    /// <summary>A run that takes less than this is never coarsened, nor is an axis with this few cells.</summary>
    private const double MinSecondsAllowed = 0.5;
    private const int MinCells = 8;

    private readonly SolveOptions options = job.Options;
    private readonly bool isSmooth = AncillaProfile.IsSmooth(job.Options);

    private delegate Setup Move(Setup setup);

    /// <summary>
    /// A pinned period is there to be studied, with its wrap-around, and a cap would fill sparse rows.
    /// </summary>
    private bool MayCap => executor.MayCapGaussianKernel && options.AncillaPeriod is null
        && reference.Equation is { Kernel: null } and not { IsQubitised: true, Differences: true };

    /// <summary>
    /// Repeats a move while it helps and then takes the next, until none does or the emulation is
    /// near enough.
    /// </summary>
    public Emulation Run()
    {
        var (first, reservedLength) = FirstGuess();
        first = Affordable(first);
        first.RequireMemory(job, reference.Equation);
        Trial best = Try(first, reservedLength);

        Move[] moves = Moves();
        int move = 0;
        int failuresInARow = 0;
        while (best.Excess > 1 && failuresInARow < moves.Length)
        {
            Setup next = moves[move](best.Emulation.Setup);
            next = next with { Accuracy = AncillaSizing.Attainable(next.Accuracy) };

            Trial? trial = IsAffordable(next, best) ? Try(next, reservedLength) : null;
            if (trial is not null && trial.Excess < Math.Max(1, best.Excess / MinImprovement))
            {
                best = trial;
                failuresInARow = 0;
            }
            else
            {
                move = (move + 1) % moves.Length;
                failuresInARow++;
            }
        }

        return best.Emulation;
    }

    /// <summary>Twice the period at the same spacing.</summary>
    private static Setup Longer(Setup setup) => setup with { Period = 2 * setup.Period, Qubits = setup.Qubits + 1 };

    /// <summary>Half the spacing over the same period.</summary>
    private static Setup Finer(Setup setup) => MoreAccurate(setup) with { Qubits = setup.Qubits + 1 };

    private static Setup MoreAccurate(Setup setup) => setup with { Accuracy = setup.Accuracy / AccuracyFactor };

    private static Setup LessAccurate(Setup setup) => setup with { Accuracy = setup.Accuracy * AccuracyFactor };

    private static Setup Stretched(Setup setup) => setup with { Period = setup.Period * PeriodFactor };

    private static Setup Shrunk(Setup setup) => setup with { Period = setup.Period / PeriodFactor };

    /// <summary>
    /// The setup with its kernel capped, so that no harmonic moves further than the period has room
    /// for.
    /// </summary>
    private Setup Capped(Setup setup, double reservedLength)
    {
        double maxShift = Math.Max(setup.Period - reservedLength, setup.Period / MaxPeriodPerCappedShift);
        double cap = maxShift / setup.Resolution.Steps;
        if (!reference.Equation.IsQubitised) cap = Math.Min(cap, Resolution.Uncapped - 1);
        return setup with { Resolution = setup.Resolution with { Cap = cap } };
    }

    /// <summary>The changes that the pinned settings leave open, the likeliest to help first.</summary>
    private Move[] Moves()
    {
        bool hasFreeQubits = options.AncillaQubits is null;
        bool hasFreePeriod = options.AncillaPeriod is null;
        if (hasFreeQubits && hasFreePeriod)
        {
            // A smooth profile is more likely to fail by wrap-around, and one with a kink by its spacing.
            Move[] single = isSmooth ? [Longer, Finer] : [Finer, Longer];
            return [.. single, setup => Finer(Longer(setup)), setup => Longer(Longer(Longer(setup)))];
        }

        if (hasFreeQubits) return [Finer, setup => Finer(Finer(setup))];

        Move[] reshapings = isSmooth ? [MoreAccurate, LessAccurate] : [];
        return hasFreePeriod ? [Stretched, Shrunk, .. reshapings] : reshapings;
    }

    private double ExpectedSeconds(Setup setup)
    {
        double nodes = reference.Equation.Nodes(setup.Resolution);
        return Math.ScaleB(nodes * Math.Log2(nodes) * Convolutions(setup), setup.Qubits) / executor.WorkPerSecond;
    }

    /// <summary>One for each step of a splitting, and one for each degree of qubitisation's polynomials.</summary>
    private double Convolutions(Setup setup)
    {
        int steps = setup.Resolution.Steps;
        if (!reference.Equation.IsQubitised) return steps;

        double shift = reference.Equation.Stiffness(setup.Resolution);
        if (MayCap) shift = Math.Min(shift, setup.Period);
        double precision = WalkPolynomial.PrecisionFor(setup.Accuracy, steps);
        return steps * WalkPolynomial.DegreeFor(setup.HighestMode * shift / 2 / steps, precision);
    }

    /// <summary>
    /// The setup with its steps and cells halved in turn until it fits in the time that is left. The errors are
    /// distances from the reference, so they count what that costs.
    /// </summary>
    private Setup Affordable(Setup setup)
    {
        bool hasFreeSteps = options.Steps is null && reference.Equation.Kernel is null;
        bool halvesSteps = true;
        while (ExpectedSeconds(setup) > Math.Max(MinSecondsAllowed, job.Budget.SecondsLeft))
        {
            Resolution resolution = setup.Resolution;
            int maxCells = resolution.Cells.Max();
            bool canHalveSteps = hasFreeSteps && resolution.Steps > 1;
            bool canHalveCells = options.Nodes is null && maxCells > MinCells;
            if (!canHalveSteps && !canHalveCells) break;

            resolution = canHalveSteps && (halvesSteps || !canHalveCells)
                ? resolution with { Steps = resolution.Steps / 2 }
                : resolution with
                {
                    Cells = Array.ConvertAll(resolution.Cells, cells => Math.Min(cells, maxCells / 2))
                };
            setup = setup with { Resolution = resolution };
            halvesSteps = !halvesSteps;
        }
        return setup;
    }

    private bool IsAffordable(Setup next, Trial known)
    {
        // The executor's own run is still to come, after this one.
        double emulation = known.Seconds * ExpectedSeconds(next) / ExpectedSeconds(known.Emulation.Setup);
        double seconds = executor == Executor.Emulator ? emulation : emulation + ExpectedSeconds(next);
        return seconds < job.Budget.SecondsLeft && next.Bytes(job, reference.Equation) < Budget.AvailableBytes;
    }

    private Trial Try(Setup setup, double? reservedLength)
    {
        double started = job.Budget.Seconds;
        Emulation emulation = emulate(reservedLength is { } reserved ? Capped(setup, reserved) : setup);
        double excess = reference.Excess(emulation.Experiments(reference.Scheme.Experiments.Protocol));
        return new Trial(emulation, excess, job.Budget.Seconds - started);
    }

    private Guess FirstGuess()
    {
        LinearEquation equation = reference.Equation;
        double wantedAccuracy = AncillaSizing.Attainable(reference.Accuracy);
        double logAccuracy = Math.Log(wantedAccuracy);

        bool isGaussian = equation.Kernel is null;
        Resolution resolution = reference.Resolution;
        if (!isGaussian) resolution = resolution with { Cap = AncillaSizing.KernelCap(logAccuracy, resolution.Steps) };
        var shifts = AncillaShifts.Of(equation.Discretise(resolution), reference.Scheme, wantedAccuracy, job.Workers);

        // An ill-posed flow puts the window further right, where ψ is smaller by as much.
        double windowStart = options.WindowStart
            ?? AncillaProfile.Of(job, wantedAccuracy, 0).Window.Start + shifts.Growth;
        double accuracy = AncillaSizing.Attainable(wantedAccuracy * Math.Exp(-shifts.Growth));

        double spacing = AncillaSizing.Spacing(options, isSmooth ? accuracy : wantedAccuracy);
        AncillaProfile profile = AncillaProfile.Of(job, accuracy, spacing);
        double kineticShift = Math.Min(shifts.Kinetic, MaxFirstShift);
        double neededPeriod = options.AncillaPeriod
            ?? AncillaSizing.Period(profile, windowStart, logAccuracy, shifts.Potential, kineticShift);
        int qubits = options.AncillaQubits
            ?? (int)Math.Min(AncillaSizing.Qubits(neededPeriod, spacing), AncillaSizing.MaxQubits);

        // What the qubits have to spare, or lack, is split evenly between the period and the spacing.
        double period = options.AncillaPeriod ?? Math.Sqrt(neededPeriod * spacing * Math.Pow(2, qubits));
        PostSelection selection = executor.SelectionFor(options);
        var setup = new Setup(equation.Nu, resolution, accuracy, qubits, period, windowStart, selection);

        // Qubitisation pays for the fastest harmonic, whether or not that has weight.
        bool caps = MayCap && (equation.IsQubitised ? equation.Stiffness(resolution) : shifts.Kinetic) > MaxFirstShift;
        return new Guess(setup, caps ? AncillaSizing.Extent(profile, windowStart, shifts.Potential) : null);
    }

    /// <param name="Setup">Where the search starts.</param>
    /// <param name="ReservedLength">
    /// Set where a Gaussian kernel is capped to fit the period, as others always are: the part of
    /// the period that everything else needs.
    /// </param>
    private sealed record Guess(Setup Setup, double? ReservedLength);

    /// <summary>
    /// An emulation, its distance from the scheme over what is allowed, and the time that it took.
    /// </summary>
    private sealed record Trial(Emulation Emulation, double Excess, double Seconds);
}
