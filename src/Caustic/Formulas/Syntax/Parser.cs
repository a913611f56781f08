using static Caustic.Formulas.Algebra;

namespace Caustic.Formulas.Syntax;

/// <summary>
/// Reads a formula by recursive descent:
/// <code>
/// sum       = product { (+ | -) product }
/// product   = signed { (* | /) signed }
/// signed    = { + | - } power
/// power     = atom [ ^ signed ]
/// atom      = number | name | name(sum, …) | where(condition, sum, sum) | (sum) | [sum, …]
/// condition = sum comparison sum { comparison sum }
/// </code>
/// </summary>
internal sealed class Parser
{
    public const int MaxLength = 100_000;
    public const int MaxNesting = 100;
    public const int MaxSymbols = 50_000_000;

    private readonly List<Token> tokens;
    private readonly Vocabulary vocabulary;

    /// <summary>The index of the next token.</summary>
    private int next;

    private int nesting;

    /// <summary>The elements of all the values read so far, which measures the work done.</summary>
    private long elementsRead;

    private Parser(string text, Scope scope)
    {
        tokens = Tokenizer.Split(text);
        vocabulary = new Vocabulary(scope);
    }

    private Token Ahead => tokens[next];

    private bool AtComparison => Ahead is { Type: TokenType.Symbol, Text: "<" or "<=" or ">" or ">=" or "==" or "!=" };

    public static Expr Parse(string text, Scope scope) => ParseTensor(text, scope).Items is [var scalar]
        ? scalar
        : throw new FormulaException(
            "The formula gives a vector, not a number. Reduce it with norm( ), sum( ) or dot( , ).");

    /// <summary>Unless it lists its components, or x names an axis, a bare x in it is the whole vector.</summary>
    public static Expr[] ParseVector(string text, Scope scope)
    {
        bool isOfVectors = !text.Contains('[') && !scope.Names.ContainsKey("x");
        return ParseTensor(text, scope with { IsOfVectors = isOfVectors }).Items;
    }

    private static Tensor ParseTensor(string text, Scope scope)
    {
        if (text.Length > MaxLength)
        {
            throw new FormulaException(
                $"The formula has {text.Length} characters and the limit is {MaxLength}. Use sum( ) or [data].");
        }

        var parser = new Parser(text, scope);
        Tensor value = parser.ReadSum();
        return parser.Ahead.Type == TokenType.End ? value : throw parser.Unexpected("an operator");
    }

    private Tensor ReadSum()
    {
        List<Tensor> terms = [ReadProduct()];
        while (true)
        {
            if (Take("+")) terms.Add(ReadProduct());
            else if (Take("-")) terms.Add(ReadProduct().Map(term => -term));
            else break;
        }
        return terms is [var only] ? only : Tensor.Map(terms, Sum);
    }

    private Tensor ReadProduct()
    {
        List<Tensor> factors = [ReadSigned()];
        while (true)
        {
            if (Take("*")) factors.Add(ReadSigned());
            else if (Take("/")) factors.Add(ReadSigned().Map(divisor => Power(divisor, -1)));
            else break;
        }
        return factors is [var only] ? only : Tensor.Map(factors, Product);
    }

    /// <summary>Every recursion passes through here, so this is where the limits are held.</summary>
    private Tensor ReadSigned()
    {
        nesting++;
        if (nesting > MaxNesting)
        {
            throw new FormulaException(
                $"The formula is nested more than {MaxNesting} deep, which is the limit. Flatten it.");
        }

        Tensor value;
        if (Take("-")) value = ReadSigned().Map(item => -item);
        else if (Take("+")) value = ReadSigned();
        else value = ReadPower();
        nesting--;

        CountSymbols(value);
        return value;
    }

    /// <summary>Vectors make a short formula long: nested sums double it at every level.</summary>
    private void CountSymbols(Tensor value)
    {
        elementsRead += value.Items.Length;
        double symbols = elementsRead;
        foreach (Expr item in value.Items) symbols += item.Size;
        if (symbols > MaxSymbols)
        {
            throw new FormulaException(
                $"With its vectors written out, the formula passes the limit of {MaxSymbols} symbols. Simplify it.");
        }
    }

    private Tensor ReadPower()
    {
        Tensor root = ReadAtom();
        if (!Take("^")) return root;

        Tensor exponent = ReadSigned();
        return Tensor.Map([root, exponent], args => Power(args[0], args[1]));
    }

    private Tensor ReadAtom()
    {
        if (Take("("))
        {
            Tensor inner = ReadSum();
            Expect(")");
            return inner;
        }
        if (Take("[")) return Tensor.Join(ReadListUntil("]"));

        Token token = Ahead;
        if (token.Type is not (TokenType.Number or TokenType.Name)) throw Unexpected("a number, a name or '('");
        next++;

        if (token.Type == TokenType.Number) return (Expr)token.Number;
        if (!Take("(")) return vocabulary.Lookup(token.Text);
        return token.Text == "where" ? ReadWhere() : vocabulary.Call(token.Text, () => ReadListUntil(")"));
    }

    /// <summary>What follows "where(".</summary>
    private Tensor ReadWhere()
    {
        Tensor condition = ReadCondition();
        Expect(",");
        if (ReadListUntil(")") is not [var then, var otherwise])
            throw new FormulaException("where takes three arguments. Write where(a < b, then, else).");
        return Tensor.Map([condition, then, otherwise], args => Where(args[0], args[1], args[2]));
    }

    private List<Tensor> ReadListUntil(string closingBracket)
    {
        List<Tensor> items = [ReadSum()];
        while (Take(",")) items.Add(ReadSum());
        Expect(closingBracket);
        return items;
    }

    /// <summary>A comparison, or a chain such as 0 &lt; x &lt; 1, which is the product of its comparisons.</summary>
    private Tensor ReadCondition()
    {
        Tensor left = ReadSum();
        if (!AtComparison) throw Unexpected("a comparison, as in where(a < b, then, else),");

        var comparisons = new List<Tensor>();
        while (AtComparison)
        {
            string sign = Ahead.Text;
            next++;
            Tensor right = ReadSum();
            comparisons.Add(Tensor.Map([left, right], args => Compare(args[0], sign, args[1])));
            left = right;
        }
        return Tensor.Map(comparisons, Product);
    }

    private static Expr Compare(Expr left, string sign, Expr right) => sign switch
    {
        "<" => Apply(Op.Less, left, right),
        ">" => Apply(Op.Less, right, left),
        "<=" => Apply(Op.LessOrEqual, left, right),
        ">=" => Apply(Op.LessOrEqual, right, left),
        "==" => Apply(Op.Equal, left, right),
        _ => 1 - Apply(Op.Equal, left, right),
    };

    /// <summary>Steps over the next token if it is this symbol.</summary>
    private bool Take(string symbol)
    {
        bool found = Ahead.Type == TokenType.Symbol && Ahead.Text == symbol;
        if (found) next++;
        return found;
    }

    private void Expect(string symbol)
    {
        if (!Take(symbol)) throw Unexpected($"'{symbol}'");
    }

    private FormulaException Unexpected(string wanted)
    {
        string found = Ahead.Type == TokenType.End ? "the formula ends" : $"found '{Ahead.Text}'";
        return new FormulaException($"Expected {wanted} at character {Ahead.Position}, but {found}.{Hint()}");
    }

    /// <summary>The remedy for the usual causes of an unexpected token.</summary>
    private string Hint()
    {
        Token? before = next > 0 ? tokens[next - 1] : null;
        return Ahead switch
        {
            { Text: "," } when before?.Type == TokenType.Number && tokens[next + 1].Type == TokenType.Number =>
                $" If that is a decimal comma, write {before.Text}.{tokens[next + 1].Text}.",
            { Type: TokenType.Name or TokenType.Number } or { Text: "(" } when before is not null =>
                $" A product needs its sign: {before.Text}*{Ahead.Text}.",
            { Text: "<" or ">" or "<=" or ">=" or "==" } => " A comparison belongs in where(a < b, then, else).",
            { Text: "|" } => " Write abs( ) or norm( ).",
            { Text: "[" } => " Components are x1, x2, …; take one of a vector parameter with dot(a, [1, 0]).",
            _ => "",
        };
    }
}
