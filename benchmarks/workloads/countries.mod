// Countries with ten equations each trade one bond. The first becomes more productive for good.
@#ifndef N
  @#define N = 100
@#endif
var r;
@#for j in 1:N
var y@{j} c@{j} k@{j} i@{j} n@{j} w@{j} q@{j} b@{j} a@{j} m@{j};
varexo z@{j};
parameters psi@{j};
psi@{j} = 1 + @{j}/@{N};
@#endfor
parameters alpha beta delta sigma adjust premium rho;
alpha = 0.33; beta = 0.96; delta = 0.08; sigma = 2; adjust = 2; premium = 0.02; rho = 0.7;

model(bytecode);
@#for j in 1:N
  a@{j} = rho*a@{j}(-1) + (1 - rho)*z@{j};
  y@{j} = exp(a@{j})*k@{j}(-1)^alpha*n@{j}^(1 - alpha);
  w@{j} = (1 - alpha)*y@{j}/n@{j};
  m@{j} = c@{j}^(-sigma);
  psi@{j}*n@{j} = w@{j}*m@{j};
  k@{j} = (1 - delta)*k@{j}(-1) + i@{j};
  q@{j} = 1 + adjust*(k@{j}/k@{j}(-1) - 1);
  q@{j}*(1 + r) = alpha*y@{j}(+1)/k@{j} + (1 - delta)*q@{j}(+1);
  m@{j} = beta*(1 + r - premium*b@{j})*m@{j}(+1);
  b@{j} = (1 + r(-1))*b@{j}(-1) + y@{j} - c@{j} - i@{j};
@#endfor
  0 = 0
@#for j in 1:N
    + b@{j}
@#endfor
  ;
end;

initval;
  r = 1/beta - 1;
@#for j in 1:N
  n@{j} = 0.7; k@{j} = 3.1; y@{j} = 1.15; c@{j} = 0.9; i@{j} = 0.25; w@{j} = 1.1; q@{j} = 1; m@{j} = 1.2;
@#endfor
end;
steady;

endval;
  z1 = 0.1;
end;
steady;

perfect_foresight_setup(periods=100);
perfect_foresight_solver;
