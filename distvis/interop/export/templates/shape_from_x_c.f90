  ! The "values" are ln x_c by redshift, and six of them count, after "z_before" others.
  pure function interpolated(values, z_before, z_weights, x) result(mu_hat)
    real(dp), intent(in) :: values(:), z_weights(6), x
    integer, intent(in) :: z_before
    real(dp) :: mu_hat

    mu_hat = exp(-exp(sum(z_weights * values(z_before + 1:z_before + 6))) / x)
  end function
