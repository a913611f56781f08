using static System.FormattableString;
using static Caustic.Studies.Calibration.FileText;
using static Caustic.Studies.Calibration.RandomIngredients;

namespace Caustic.Studies.Calibration;

/// <summary>
/// Draws problems that no closed form covers, for a <see cref="Relative"/> to judge. Each is well posed by
/// construction: H is convex, and even along a reflecting axis; the data and potentials are bounded below, and periodic
/// along a periodic axis.
/// </summary>
internal sealed class FormulaGrammar(RandomIngredients random, Boundary[] boundaries)
{
    private int Dimension => boundaries.Length;

    /// <summary>Any problem that both the grid and the paths engine take.</summary>
    public static Exercise Draw(RandomIngredients random)
    {
        int dimension = random.Chance(0.04) ? 3 : random.OneOf(1, 1, 2);
        var grammar = new FormulaGrammar(random, Repeat(dimension, random.AnyBoundary));
        return grammar.Problem(nu: random.Chance(0.25) ? random.LogUniform(0.01, 0.2) : 0);
    }

    /// <summary>The same, and sometimes one with a floor, which only the grid takes.</summary>
    public static Exercise DrawForGrid(RandomIngredients random)
    {
        Exercise exercise = Draw(random);
        if (exercise.Problem is not { Dimension: 1, Viscosity: [] } || !random.Chance(0.1)) return exercise;

        string floor = new FormulaGrammar(random, exercise.Problem.Boundaries).Bounded(depth: 1, isSmooth: true);
        return exercise.With(problem => problem with { Floor = $"0.2*{floor} - 0.1" });
    }

    /// <summary>One that the quantum engines take, with a viscosity that leaves most points bright.</summary>
    public static Exercise DrawForQuantum(RandomIngredients random) =>
        new FormulaGrammar(random, [Boundary.Periodic]).Problem(random.LogUniform(0.08, 0.25), mayCouple: false);

    private Exercise Problem(double nu, bool mayCouple = true)
    {
        double time = random.LogUniform(0.1, 0.8);
        string hamiltonian = nu > 0 ? "norm(p)^2/2" : Kinetic();

        // Each of these costs steps, so they are the rarer the more axes there are.
        double rarity = Dimension switch { 1 => 1, 2 => 0.4, _ => 0 };
        if (mayCouple && nu == 0 && random.Chance(0.15 * rarity))
            hamiltonian = Invariant($"(1 + {random.Uniform(0.1, 0.5)}*{Bounded(depth: 0)})*({hamiltonian})");
        if (mayCouple) hamiltonian += Drift(isVarying: random.Chance(0.2 * rarity));
        if (random.Chance(0.6 * rarity)) hamiltonian += $" + {Potential(time)}";

        var exercise = Exercise.Of(hamiltonian, Initial(), time, random.Points(Dimension), truth: null, nu);
        return exercise.With(problem => problem with { Boundaries = boundaries });
    }

    private string Kinetic()
    {
        string separable = SumOverAxes(Dimension, k => random.AnyH().Formula($"p{k + 1}"));
        if (Dimension == 1) return random.OneOf(separable, separable, "p1^2/2");

        string radial = random.AnyH().Formula("norm(p)");
        bool mayCross = !boundaries.AsSpan(0, 2).Contains(Boundary.Reflecting);
        string cross = mayCross ? Invariant($" + {random.Uniform(-0.8, 0.8)}*p1*p2") : "";
        return Dimension == 2 ? random.OneOf(separable, radial, "norm(p)^2/2", $"norm(p)^2/2{cross}") : separable;
    }

    /// <summary>A term b·p along one axis, or nothing.</summary>
    private string Drift(bool isVarying)
    {
        int axis = random.Integer(0, Dimension - 1);
        if (boundaries[axis] == Boundary.Reflecting || !(isVarying || random.Chance(0.25))) return "";
        string profile = isVarying ? $"*{Bounded(depth: 0)}" : "";
        return Invariant($" + {random.Uniform(-0.8, 0.8)}{profile}*p{axis + 1}");
    }

    private string Potential(double time)
    {
        string shape = Bounded(random.Integer(0, Dimension == 1 ? 2 : 1), isSmooth: Dimension > 1);
        string amplitude = random.OneOf(
            Invariant($"{random.Uniform(0.1, 0.6)}"),
            Invariant($"{random.Uniform(0.1, 0.6)}"),
            Invariant($"{random.Uniform(0.1, 0.6)}*cos({random.Uniform(1, 12)}*t)"),
            Signal.Draw(random, time, random.Uniform(-0.1, 0.1)).Formula);
        return $"{amplitude}*{shape}";
    }

    private string Initial()
    {
        string initial = Invariant($"{random.Uniform(0.1, 0.5)}*{Bounded(random.Integer(1, 3))}");
        int axis = random.Integer(0, Dimension - 1);
        if (boundaries[axis] != Boundary.Periodic && random.Chance(0.3))
        {
            string offset = Offset(axis);
            string growth = random.OneOf($"{offset}^2", $"abs{offset}", $"sqrt(0.1 + {offset}^2)");
            initial += Invariant($" + {random.Uniform(0.1, 0.6)}*{growth}");
        }
        if (!random.Chance(0.12)) return initial;

        string front = Invariant($"{Bounded(random.Integer(0, 1), isSmooth: true)} < {random.Uniform(-0.5, 0.8)}");
        return Invariant($"{initial} + where({front}, 0, {random.Uniform(-0.3, 0.3)})");
    }

    /// <summary>A continuous formula in x, with values in [−1, 1], that can stand as a factor.</summary>
    private string Bounded(int depth, bool isSmooth = false)
    {
        if (depth == 0) return Leaf();

        string first = Bounded(depth - 1, isSmooth);
        string second = Bounded(random.Integer(0, depth - 1), isSmooth);
        string smooth = random.OneOf(
            $"(({first} + {second})/2)",
            $"{first}*{second}",
            Invariant($"tanh({random.LogUniform(1, 6)}*{first})"),
            Invariant($"sin({random.Uniform(1, 3)}*{first} + {second})"),
            $"exp({first} - 1)");
        string kinked = random.OneOf($"abs({first})", $"min({first}, {second})", $"max({first}, {second})");
        return isSmooth || random.Chance(0.65) ? smooth : kinked;
    }

    private string Leaf()
    {
        int axis = random.Integer(0, Dimension - 1);
        string offset = Offset(axis);
        double width = random.LogUniform(0.04, 0.6);
        string wave = $"cos({random.OneOf(1, 1, 1, 2, 3)}*pi*{offset})";
        if (boundaries[axis] == Boundary.Periodic)
            return random.OneOf(wave, wave, Invariant($"(-exp(-(sin(pi*{offset}/2)/{width})^2))"));
        return random.OneOf(
            wave,
            Invariant($"sin({random.Uniform(1, 6)}*{offset})"),
            Invariant($"(-exp(-({offset}/{width})^2))"),
            Invariant($"tanh({offset}/{width})"),
            Invariant($"(1/(1 + ({offset}/{width})^2))"));
    }

    private string Offset(int axis) => Invariant($"(x{axis + 1} - {random.Uniform(-1, 1)})");
}
