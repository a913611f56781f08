using System.Numerics;
using System.Numerics.Tensors;
using Caustic.Formulas;
using Caustic.Numerics;

namespace Caustic.Engines.Quantum.Analog;

/// <summary>
/// The modes of a design under the Hamiltonian A − η̂B. It commutes with η̂, so each mode η of the ancilla evolves
/// alone. What the device leaves is a mixture of real branches, one for each accepted outcome of the ancilla and
/// each reading of the clock. <see cref="DeviceBuilder"/> makes one.
/// </summary>
internal sealed class Device(Couplings couplings, ClockHistory[] histories, Workers workers)
{
    /// <summary>A longer series is out of reach however small the state, since its coefficients must be held.</summary>
    private const double MaxTerms = 1e7;

    /// <summary>Empirical, in multiplications: finding one coefficient of a mode, and adding it up.</summary>
    private const double WorkPerCoefficient = 100;

    /// <summary>Modes are evolved in batches, which keep the threads busy in bounded memory.</summary>
    private const int ModesPerThread = 8, MaxBatchAmplitudes = 1 << 24;

    public required DeviceDesign Design { get; init; }

    /// <summary>The modes that hold u, without the clock.</summary>
    public required ModeRegister Register { get; init; }

    /// <summary>The equation's reaction, as the Hamiltonian has it.</summary>
    public required Expr Reaction { get; init; }

    /// <summary>The greatest reaction where u has weight. B holds Ceiling − Reaction.</summary>
    public required double Ceiling { get; init; }

    /// <summary>The first state, with unit length.</summary>
    public required double[] Initial { get; init; }

    /// <summary>ln ∫ u0² dx.</summary>
    public required double LogSquaredNorm { get; init; }

    /// <summary>The logarithm of the known growth of u that B leaves out.</summary>
    public double LogScale => Ceiling * Design.Equation.Time;

    /// <summary>The furthest that any component moves the ancilla to the left.</summary>
    public double LongestShift => histories.Max(history => history.LongestShift);

    /// <summary>The furthest that an ill-posed flow moves it to the right.</summary>
    public double Growth => Math.Abs(couplings.MinEigenvalue) * Design.Equation.Time;

    /// <summary>Whether all modes of the ancilla can be evolved for the cost of one.</summary>
    public bool Commutes => histories is [{ Stages: [{ Commutes: true }] }];

    /// <summary>About the multiplications that a run with this ancilla takes.</summary>
    public double Work(AncillaModes ancilla) => Work(ancilla.Etas.Length, ancilla.Etas[^1]);

    /// <summary>The same, for modes that are spread evenly up to a highest η.</summary>
    public double Work(double modes, double highestEta)
    {
        double maxProducts = histories.Sum(history => history.Products(highestEta));
        if (maxProducts > MaxTerms) return double.PositiveInfinity;

        double meanProducts = histories.Sum(history => history.Products(highestEta / 2));
        if (Commutes) return maxProducts * couplings.Work + WorkPerCoefficient * modes * meanProducts;

        // Each mode has a real and an imaginary part.
        return 2 * modes * meanProducts * couplings.Work;
    }

    /// <summary>Evolves u0 beside the ancilla, and keeps what post-selection accepts.</summary>
    public List<double[]> Run(AncillaModes ancilla, Action<double>? progress = null)
    {
        if (Commutes)
        {
            ChebyshevPropagator stage = histories[0].Stages[0];
            double negligible = ancilla.State.Negligible;
            return Branches(1, stage.EvolveTogether(ancilla.Etas, ancilla.Weights, Initial, negligible, workers));
        }

        var branches = new List<double[]>();
        for (int history = 0; history < histories.Length; history++)
        {
            double[][] sums = SumModes(ancilla, history, done => progress?.Invoke((history + done) / histories.Length));
            branches.AddRange(Branches(histories[history].Probability, sums));
        }
        return branches;
    }

    /// <summary>The final state that goes with one mode of the ancilla: real parts, then imaginary parts.</summary>
    public double[] Evolve(double eta, double negligible, int history = 0)
    {
        double[] state = [.. Initial, .. new double[Initial.Length]];
        foreach (ChebyshevPropagator stage in histories[history].Stages)
            stage.Evolve(eta, state, negligible, workers.Cancellation);
        return state;
    }

    /// <summary>
    /// What a perfect ancilla would leave, computed classically. It chooses settings and never gives an answer.
    /// </summary>
    public List<double[]> Rehearse()
    {
        var branches = new List<double[]>();
        foreach (ClockHistory history in histories)
        {
            double[] state = Initial;
            foreach (ChebyshevPropagator stage in history.Stages) state = stage.Flow(state, workers.Cancellation);
            branches.AddRange(Branches(history.Probability, [state]));
        }
        return branches;
    }

    /// <summary>For each accepted outcome, level 0 of Re Σ weight·U_η u0.</summary>
    private double[][] SumModes(AncillaModes ancilla, int history, Action<double> progress)
    {
        int modes = ancilla.Etas.Length;
        int batchSize = Math.Clamp(MaxBatchAmplitudes / couplings.Count, 1, ModesPerThread * workers.Threads);
        double[][] sums = Array.ConvertAll(ancilla.Weights, _ => new double[couplings.Register.Count]);
        for (int first = 0; first < modes; first += batchSize)
        {
            var states = new double[Math.Min(batchSize, modes - first)][];
            workers.For(states.Length,
                i => states[i] = Evolve(ancilla.Etas[first + i], ancilla.State.Negligible, history));

            // Modes are added in their own order, so threads cannot change the rounding.
            for (int i = 0; i < states.Length; i++)
            {
                for (int outcome = 0; outcome < sums.Length; outcome++)
                    AddRealPart(ancilla.Weights[outcome][first + i], states[i], sums[outcome]);
            }

            // A mode costs in proportion to its η, so the work that is done grows as the square.
            progress(Math.Pow((double)(first + states.Length) / modes, 2));
        }
        return sums;
    }

    private void AddRealPart(Complex weight, double[] state, double[] sum)
    {
        TensorPrimitives.MultiplyAdd(state.AsSpan(0, sum.Length), weight.Real, sum, sum);
        TensorPrimitives.MultiplyAdd(state.AsSpan(couplings.Count, sum.Length), -weight.Imaginary, sum, sum);
    }

    /// <summary>Level 0 of each state, with the clock, which is never measured, traced out.</summary>
    private List<double[]> Branches(double probability, double[][] states)
    {
        int clockStates = couplings.Register.Count / Register.Count;
        double amplitude = Math.Sqrt(probability);
        var branches = new List<double[]>();
        foreach (double[] state in states)
        {
            for (int reading = 0; reading < clockStates; reading++)
            {
                var branch = new double[Register.Count];
                for (int i = 0; i < branch.Length; i++) branch[i] = amplitude * state[i * clockStates + reading];
                branches.Add(branch);
            }
        }
        return branches;
    }
}
